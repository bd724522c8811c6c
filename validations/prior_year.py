"""A census beside last year's, for the rules that compare the two."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from muster.project.arrays import Ints
from muster.project.records import UNKNOWN_KEY, with_every_field
from muster.project.threads import in_threads

_NOT_CARRIED_OVER = ("row_id", "file", "row", "record_key", "shared_key")


@dataclass(frozen=True)
class WithPriorYear:
    rows: pl.DataFrame
    prior: pl.DataFrame
    prior_date: date | None
    at: pl.Series  # each row's place in `prior`, if it has one
    is_new: pl.Series

    @classmethod
    def alone(cls, rows: pl.DataFrame) -> Self:
        nowhere = pl.repeat(None, rows.height, dtype=pl.UInt32, eager=True)
        return cls(rows, rows.clear(), None, nowhere, pl.repeat(False, rows.height, eager=True))

    @classmethod
    def of(cls, rows: pl.DataFrame, prior: pl.DataFrame, prior_date: date, pairs: pl.DataFrame) -> Self:
        """`pairs` has the `row_id` of each record that has a partner, and that one's as `left_id`."""
        places = np.full(rows.height, -1)
        places[_places(rows["row_id"], pairs["row_id"])] = _places(prior["row_id"], pairs["left_id"])
        at = pl.Series(places).cast(pl.UInt32, strict=False)
        unfollowed = rows["shared_key"] | rows["record_key"].str.starts_with(UNKNOWN_KEY)
        unfollowed |= rows["record_key"].is_in(prior["record_key"].filter(prior["shared_key"]).implode())
        return cls(rows, prior, prior_date, at, at.is_null() & ~unfollowed)

    def side_by_side(self, chunk: range, fields: Sequence[str] | None = None) -> pl.DataFrame:
        """Some rows with every field, or with `fields`; each one's value last year as `prior_<field>`; and `is_new`."""
        chosen = slice(chunk.start, chunk.stop)
        rows = with_every_field(self.rows[chosen])
        rows = rows if fields is None else rows.select(fields)
        schema, carried = rows.schema, set(self.prior.columns)
        names = [n for n in fields or dict.fromkeys([*rows.columns, *self.prior.columns]) if n not in _NOT_CARRIED_OVER]

        def last_year(name: str) -> pl.Series:
            if name in carried:
                return self.prior[name].gather(self.at[chosen]).alias(f"prior_{name}")
            return pl.Series(f"prior_{name}", dtype=schema[name]).clear(rows.height)

        return rows.hstack([*in_threads(last_year, names, rows.height), self.is_new[chosen].alias("is_new")])


def _places(ids: pl.Series, wanted: pl.Series) -> Ints:
    """Where each of `wanted` is among a snapshot's row ids, which are in order and close together."""
    place = np.zeros(ids[-1] - ids[0] + 1, dtype=np.int64)
    place[ids.to_numpy() - ids[0]] = np.arange(len(ids))
    return np.asarray(place[wanted.to_numpy() - ids[0]])
