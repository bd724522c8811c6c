"""Keyed hashes in place of members' ids."""

import hmac
import os
import re

import polars as pl

from muster.intake.texts import plain_id
from muster.project.errors import Problem, ProjectError
from muster.project.fields import STANDARD_FIELDS
from muster.project.model import Project
from muster.project.records import UNKNOWN_KEY

KEY_VARIABLE = "MUSTER_ID_KEY"
_SHORTEST_KEY = 16  # there are only a billion Social Security numbers, so the key is all that hides them
_HASH = re.compile(r"h[0-9a-f]{20}")
_IDENTIFYING = re.compile(r"(^|_)(id|ssn|name|surname|email|phone|address)($|_)")


class Pseudonyms:
    """Does nothing unless the project sets `hash_ids`. Hashing a hash leaves it as it is."""

    def __init__(self, project: Project) -> None:
        self._exact = project.ids == "exact"
        self._key = os.environ.get(KEY_VARIABLE, "").encode() if project.hash_ids else None
        if self._key is not None and len(self._key) < _SHORTEST_KEY:
            remedy = f"Set {KEY_VARIABLE} to a secret of {_SHORTEST_KEY} or more characters, and keep it the same."
            raise ProjectError(Problem(project.place("hash_ids"), "There is no key to hash ids with.", remedy))

    def comparable(self, ids: pl.Series) -> pl.Series:
        """Ids in a form that is equal for one member, however each was written."""
        return self._hashed(ids.to_frame("id").select(plain_id(pl.col("id"), exact=self._exact)).to_series())

    def hide(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Records, findings or logged changes, with every id hashed."""
        if self._key is None:
            return rows
        names = [c.name for c in rows if c.dtype == pl.String and _identifies(c.name)]
        rows = rows.with_columns(self.comparable(rows[name]).alias(name) for name in names)
        if "record_key" in rows.columns:
            key = pl.col("record_key")
            rest = key.str.extract(r"(\|.*)$").fill_null("")
            rows = rows.with_columns(
                pl.when(key.str.starts_with(UNKNOWN_KEY)).then(key).otherwise(pl.col("member_id") + rest)
            )
        if "field" in rows.columns:
            about_id = pl.col("field").is_in(
                [name for name in rows["field"].unique().drop_nulls() if _identifies(name)]
            )
            if "rule" in rows.columns and "row_id" in rows.columns:  # cells that slipped may hold an id in any column
                about_id |= (pl.col("rule") == "ragged_row").any().over("row_id")
                about_id |= pl.col("rule").str.starts_with("unreadable_")
            texts = [name for name in ("value", "before", "after") if name in rows.columns]
            rows = rows.with_columns(
                pl.when(about_id).then(self.comparable(rows[name])).otherwise(name).alias(name) for name in texts
            )
        return rows

    def _hashed(self, ids: pl.Series) -> pl.Series:
        if (key := self._key) is None:
            return ids
        hashes = (
            text
            if text is None or _HASH.fullmatch(text)
            else "h" + hmac.digest(key, text.encode(), "sha256")[:10].hex()
            for text in ids
        )
        return pl.Series(ids.name, hashes, dtype=pl.String)


def _identifies(name: str) -> bool:
    return name == "member_id" or (name not in STANDARD_FIELDS and name != "row_id" and bool(_IDENTIFYING.search(name)))
