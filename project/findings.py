"""The form in which every stage reports what it noticed in the data."""

from collections.abc import Iterable

import polars as pl

# `message` is fixed text and may be shown anywhere. `value` is member data, and stays in the warehouse.
FINDINGS = pl.Schema(
    {
        "row_id": pl.Int64,
        "rule": pl.String,
        "field": pl.String,
        "message": pl.String,
        "value": pl.String,
        "prior_value": pl.String,
        "file": pl.String,
        "row": pl.Int64,
        "heading": pl.String,
    }
)


def findings(rows: pl.DataFrame | None = None, /, **columns: object) -> pl.DataFrame:
    """A finding for each of `rows`, or with no rows a single one. Text is taken as it stands."""
    rows = pl.DataFrame({"one": [1]}) if rows is None else rows
    given = {
        name: value if isinstance(value, pl.Expr | pl.Series) else pl.lit(value) for name, value in columns.items()
    }
    rows = rows.with_columns(**given)
    absent = (pl.lit(None).alias(name) for name in FINDINGS if name not in rows.columns)
    return rows.with_columns(absent).select(FINDINGS.names()).cast(FINDINGS)


def all_findings(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([FINDINGS.to_frame(), *parts])
