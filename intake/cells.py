"""What reading a column of text gives: values, and findings about the cells that were not plain."""

from dataclasses import dataclass, field

import polars as pl

# Ways to write "no value" in any kind of column, in lower case.
EMPTY = (
    "-",
    "--",
    "—",
    "–",
    ".",
    "n/a",
    "na",
    "null",
    "none",
    "nan",
    "nat",
    "\\n",
    "not reported",
    "unknown",
)


@dataclass(frozen=True)
class Remark:
    """A finding about some cells, or with no `where` about the column as a whole."""

    rule: str
    message: str
    where: pl.Series | None = None


@dataclass(frozen=True)
class Parsed:
    values: pl.Series
    remarks: list[Remark] = field(default_factory=list)


def spread(texts: pl.Series, distinct: pl.Series, values: pl.Series) -> pl.Series:
    """Each text's value, given the value of each distinct text."""
    if distinct.is_empty():
        return values.clear(len(texts))
    return texts.replace_strict(distinct, values, default=None, return_dtype=values.dtype)
