"""A census beside last year's, for the rules that compare the two."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import polars as pl

from muster.project.records import UNKNOWN_KEY, with_every_field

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
        places = pairs.join(prior.select(left_id="row_id").with_row_index("at"), on="left_id")
        at = rows.select("row_id").join(places, on="row_id", how="left", maintain_order="left")["at"]
        unfollowed = rows["shared_key"] | rows["record_key"].str.starts_with(UNKNOWN_KEY)
        unfollowed |= rows["record_key"].is_in(prior["record_key"].filter(prior["shared_key"]).implode())
        return cls(rows, prior, prior_date, at, at.is_null() & ~unfollowed)

    def side_by_side(self, chunk: range, fields: Sequence[str] | None = None) -> pl.DataFrame:
        """Some rows with every field, or with `fields`; each one's value last year as `prior_<field>`; and `is_new`."""
        chosen = slice(chunk.start, chunk.stop)
        rows = with_every_field(self.rows[chosen])
        rows = rows if fields is None else rows.select(fields)
        schema, carried = rows.schema, set(self.prior.columns)
        priors = {
            f"prior_{name}": self.prior[name].gather(self.at[chosen]) if name in carried else pl.lit(None, schema[name])
            for name in fields or dict.fromkeys([*rows.columns, *self.prior.columns])
            if name not in _NOT_CARRIED_OVER
        }
        return rows.with_columns(**priors, is_new=self.is_new[chosen])
