"""When two spellings are one code."""

import re
from functools import lru_cache

import polars as pl

SEX_CODES: dict[str, str] = {"m": "M", "male": "M", "f": "F", "female": "F"}
_FEW = 30


def is_surely_a_code(text: str) -> bool:
    """Whether it is too slight to be a person's name or number, as `B`, `101` and `Tier 3` are."""
    return bool(re.fullmatch(r"(?i)((tier|plan|group|unit|class|fund|option)[ _-]?\w{1,3})|\w{0,2}\d?|main", text))


def plain_number(text: pl.Expr) -> pl.Expr:
    """Undoes what Excel does to digits: `001`, `1` and `1.0` all give `1`. Other text is kept."""
    return text.str.replace(r"^0*([0-9]+?)(?:[.,]0+)?$", "${1}")


def plain_code(text: pl.Expr) -> pl.Expr:
    """A code without its case, its kind of spacing, or Excel's damage. sql/reconcile/plain_code.sql must agree."""
    folded = text.str.normalize("NFC").str.strip_chars().str.to_lowercase()
    return plain_number(folded.str.replace_all(r"[\s_]+", " "))


def plain_codes(codes: pl.Series) -> pl.Series:
    """`plain_code` for a long series with few distinct values."""
    codes = codes.cast(pl.String)
    distinct = codes.unique().drop_nulls()
    if len(distinct) > _FEW:  # as ids are, and those stay in polars
        return codes.replace_strict(distinct, _plain(distinct), default=None, return_dtype=pl.String)
    plain = _plain_few(frozenset(distinct))
    if all(code == its_own for code, its_own in plain.items()):
        return codes
    return codes.replace_strict(plain, default=None, return_dtype=pl.String)


def _plain(codes: pl.Series) -> pl.Series:
    return codes.to_frame("code").select(plain_code(pl.col("code"))).to_series()


@lru_cache(maxsize=256)
def _plain_few(codes: frozenset[str]) -> dict[str, str]:
    """Compiling the patterns takes longer than using them."""
    listed = pl.Series(list(codes), dtype=pl.String)
    return dict(zip(listed, _plain(listed), strict=True))
