"""Proposed rates: the current ones, moved toward experience as far as it is credible."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from muster.experience.graduation import graduate
from muster.project.calendar import LAST_AGE
from muster.project.schema.experience import Study

GRID = {"age": range(LAST_AGE + 1), "service": range(71)}
_DIGITS = 6  # of a current rate that is kept


def blend(ratio: float, credibility: float, target: float = 1.0) -> float:
    """The multiple of the current rates that is Z parts experience and 1 − Z parts assumption.

    The margin is taken on experience alone. Rates whose A/E is the target already hold it, and stay.
    """
    return credibility * ratio / target + 1 - credibility


def is_graduated(series: pl.DataFrame, study: Study) -> bool:
    """Whether `factors` smooths this series. With no more bands than `order`, there is nothing to smooth."""
    series = series.filter(pl.col("expected") > 0)
    return _can_graduate(series, study) and series.height > study.order


def _can_graduate(series: pl.DataFrame, study: Study) -> bool:
    return study.smoothness > 0 and not series.is_empty() and not series["start"].has_nulls()


def factors(series: pl.DataFrame, study: Study, credibility: float) -> pl.DataFrame:
    """The `factor` on the current rate for each band of one series, whose own credibility is given.

    `series` has each band's `band`, `start`, `actual`, `expected`, `events` and `credibility`.
    """
    series = series.filter(pl.col("expected") > 0).sort("start")
    actual, expected = series["actual"].to_numpy(), series["expected"].to_numpy()
    if not _can_graduate(series, study):
        ratios, trust = actual / expected, series["credibility"].to_numpy()
    else:
        # Amounts are scaled to events, so that `smoothness` means the same under every weight.
        per_event = expected.sum() / series["expected_events"].sum()
        ratios = graduate(actual / per_event, expected / per_event, study.smoothness, study.order)
        trust = np.full(len(ratios), credibility)
    return series.select("band", "start", factor=np.vectorize(blend, otypes=[float])(ratios, trust, study.target))


def rate_grid(names: Sequence[str], values: Mapping[str, Sequence[object]]) -> pl.DataFrame:
    """Every combination of the keys that a rate may need, with age and service last."""
    grid = pl.DataFrame({"one": [1]})
    for name in sorted(names, key=lambda name: (name in GRID, name)):
        column = pl.Series(name, GRID[name], dtype=pl.Float64) if name in GRID else pl.Series(name, values[name])
        grid = grid.join(column.to_frame(), how="cross", maintain_order="left_right")
    return grid


def carry(grid: pl.DataFrame, found: pl.DataFrame) -> pl.Series:
    """Each grid row's `factor`, by its `series` and `band`. Beyond the data, the nearest band's holds."""
    rows = grid.select("series", "band", "start").with_row_index("at")
    rows = rows.join(found.select("series", "band", "factor"), on=["series", "band"], how="left", maintain_order="left")
    nearest = pl.col("factor").forward_fill().backward_fill().over("series", order_by="start")
    return rows.select(pl.when(pl.col("start").is_null()).then("factor").otherwise(nearest).fill_null(1.0)).to_series()


def as_table(grid: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """A rate file: a row holds up to the next, so those that repeat the one before are left out."""
    rows = grid.select(*keys, pl.col("rate").fill_nan(None).round_sig_figs(_DIGITS))
    if keys and keys[-1] in GRID:
        changes = pl.col("rate").ne_missing(pl.col("rate").shift())
        rows = rows.filter(changes.over(keys[:-1]) if keys[:-1] else changes)
    flags = pl.col(pl.Boolean).cast(pl.String).replace({"true": "yes", "false": "no"})
    rows = rows.with_columns(pl.col(pl.String).str.replace(r"^([-+=@'])", "'${1}"))  # or Excel would run it
    return rows.with_columns(flags, *(pl.col(key).cast(pl.Int64) for key in keys if key in GRID))
