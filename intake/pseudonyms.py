"""Keyed hashes in place of members' ids, and of all text that is not known to be a code."""

import hmac
import os
import re
from collections.abc import Iterable

import polars as pl

from muster.intake.codebook import CodeBook
from muster.intake.texts import plain_id
from muster.project.codes import plain_codes
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.records import UNKNOWN_KEY

KEY_VARIABLE = "MUSTER_ID_KEY"
_SHORTEST_KEY = 16  # there are only a billion Social Security numbers, so the key is all that hides them
_HASH = re.compile(r"h[0-9a-f]{20}")
# These are never codes, though a rule reads them or several members share one.
_IDENTIFYING = re.compile(r"(^|_)(id|ssn|ssno|(first|last|sur|full)?name|email|phone|address)($|_)")


class Pseudonyms:
    """Does nothing unless the project sets `hash_ids`. Hashing a hash leaves it as it is."""

    def __init__(self, project: Project, codes: CodeBook | None = None) -> None:
        self._project, self._codes = project, codes
        self._exact = project.ids == "exact"
        self._key = os.environ.get(KEY_VARIABLE, "").encode() if project.hash_ids else None
        if self._key is not None and len(self._key) < _SHORTEST_KEY:
            remedy = f"Set {KEY_VARIABLE} to a secret of {_SHORTEST_KEY} or more characters, and keep it the same."
            raise ProjectError(Problem(project.place("hash_ids"), "There is no key to hash ids with.", remedy))

    def comparable(self, ids: pl.Series) -> pl.Series:
        """Ids in a form that is equal for one member, however each was written."""
        return self._hashed(ids.to_frame("id").select(plain_id(pl.col("id"), exact=self._exact)).to_series())

    def hide(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Records, or another actuary's results."""
        if self._key is None:
            return rows
        texts = [c.name for c in rows if c.dtype == pl.String and c.name not in ("file", "record_key")]
        return self._with_keys(rows.with_columns(self._hidden(name, rows[name]) for name in texts))

    def hide_values(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Findings, logged changes or answers: each row is about one `field`."""
        if self._key is None or rows.is_empty():
            return rows
        unread = pl.lit(False)
        if "row_id" in rows.columns:  # cells that slipped may hold anything in any column
            unread = (pl.col("rule") == "ragged_row").any().over("row_id")
            unread |= pl.col("rule").str.contains("^(unreadable|unknown|damaged)_")
        rows = rows.with_columns(self.comparable(rows[name]).alias(name) for name in {"member_id"} & set(rows.columns))
        for name in {"value", "prior_value", "before", "after"} & set(rows.columns):
            values = rows[name].clone()
            for (field,), own in rows.with_row_index("at").partition_by("field", as_dict=True).items():
                values.scatter(own["at"], self._hidden(field, own[name]) if field else own[name])
            rows = rows.with_columns(pl.when(unread).then(self.comparable(rows[name])).otherwise(values).alias(name))
        return self._with_keys(rows)

    def as_stored(self, name: str, texts: list[str]) -> list[str]:
        return texts if self._key is None else self._hidden(name, pl.Series(texts, dtype=pl.String)).to_list()

    def hashed(self, texts: Iterable[str]) -> pl.Series:
        return self._hashed(pl.Series("code", sorted(texts), dtype=pl.String))

    def _hidden(self, name: str, texts: pl.Series) -> pl.Series:
        field, codes = self._project.field(name), self._codes
        if field.kind != "text" or field.codes:
            return texts
        if _IDENTIFYING.search(name):
            return self.comparable(texts).alias(texts.name)
        hashed = self._hashed(plain_codes(texts)).alias(texts.name)
        if codes is None or name not in codes.fields:
            return hashed
        # A rule that looks inside the text would give another answer for a hash.
        unknown = [] if name in codes.taken_apart else codes.unknown(name, texts.unique().drop_nulls())
        return hashed.zip_with(texts.is_in(unknown).fill_null(False), texts)

    def _with_keys(self, rows: pl.DataFrame) -> pl.DataFrame:
        if "record_key" not in rows.columns:
            return rows
        parts = [rows["member_id"]]
        for place, name in enumerate(self._project.key_fields, 1):
            part = rows["record_key"].str.split("|").list.get(place, null_on_oob=True)
            parts.append(self._hidden(name, part).zip_with((part != "").fill_null(False), part))
        key = pl.concat_str(map(pl.lit, parts), separator="|", ignore_nulls=True)
        is_unknown = pl.col("record_key").str.starts_with(UNKNOWN_KEY)
        return rows.with_columns(pl.when(is_unknown).then("record_key").otherwise(key).alias("record_key"))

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


def is_hash(text: str) -> bool:
    return bool(_HASH.fullmatch(text))
