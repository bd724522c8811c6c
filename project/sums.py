"""Sums that are the same to the last digit on every run. polars adds in whatever order its threads finish."""

from collections.abc import Sequence

import polars as pl


def sum_of(values: pl.Series) -> float:
    return float(values.drop_nulls().to_numpy().sum())


def summed(values: pl.Expr) -> pl.Expr:
    """For a group or a window."""
    return values.fill_null(0).cum_sum().last()


def mean(values: pl.Expr, weights: pl.Expr | None = None) -> pl.Expr:
    """For a group or a window; null if it has no values."""
    if weights is not None:
        return (summed(values * weights) / summed(values.is_not_null() * weights)).fill_nan(None)
    return (summed(values.cast(pl.Float64)) / values.count()).fill_nan(None)


def totals_by(rows: pl.DataFrame, keys: Sequence[str], amounts: Sequence[str]) -> pl.DataFrame:
    return rows.group_by(keys).agg(summed(pl.col(amounts))).sort(keys)
