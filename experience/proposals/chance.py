"""Whether experience differs from an assumption by no more than chance could explain."""

from collections.abc import Iterator, Mapping
from statistics import NormalDist

import numpy as np
import polars as pl
import scipy

from muster.project.arrays import Floats

_FEWEST_EXPECTED = 5  # events in a pooled band, for the chi-square test to hold


def exits_could_be_chance(total: Mapping[str, float], bands: pl.DataFrame, target: float, confidence: float) -> bool:
    """The interval on A/E holds the target, and the bands show no pattern. Both are from `experience.summarize`."""
    if not total["ae_low"] <= target <= total["ae_high"]:
        return False
    bands = bands.filter(pl.col("expected_events") > 0).sort("series", "band_start", "band")
    level = total["events"] / total["expected_events"]
    if not level:
        return True
    fitted = level * pl.col("expected_events")
    bands = bands.with_columns(fitted=fitted, variance=fitted * (1 - level * pl.col("assumed_rate")).clip(0.01))
    pooled = np.array([sums for series in bands.partition_by("series") for sums in _pooled(series)])
    events, expected, variance = pooled.T
    # Each series' bands are placed about their own middle, so that the trend is within a series.
    position = pl.col("band_start").rank().fill_null(0)
    middle = (position * pl.col("variance")).sum() / pl.col("variance").sum()
    place, excess, spread = (
        bands.select(
            place=(position - middle).over("series"), excess=pl.col("events") - pl.col("fitted"), spread="variance"
        )
        .to_numpy()
        .T
    )
    scatter = float(((events - expected) ** 2 / variance).sum())
    return not _has_pattern(scatter, len(events), float(place @ excess), float(place**2 @ spread), confidence)


def merit_could_be_chance(bands: Floats, excess: Floats, errors: Floats, confidence: float) -> bool:
    """`excess` is each band's observed less assumed merit, and `errors` are its standard errors."""
    weights = errors**-2.0
    level, place = np.average(excess, weights=weights), bands - np.average(bands, weights=weights)
    # Merit is measured from the long servers' increase. They are at least a quarter, which bounds its error.
    if abs(level) > NormalDist().inv_cdf((1 + confidence) / 2) * np.sqrt(3 / weights.sum()):
        return False
    scatter, trend = float(weights @ (excess - level) ** 2), float((weights * place) @ excess)
    return not _has_pattern(scatter, len(bands), trend, float(weights @ place**2), confidence)


def _has_pattern(scatter: float, bands: int, trend: float, trend_variance: float, confidence: float) -> bool:
    """Chi-square tests of any difference between bands, and of a trend. Each has half the chance of a false alarm."""
    chances = [scipy.special.chdtrc(bands - 1, scatter)] if bands > 1 else []
    chances += [scipy.special.chdtrc(1, trend**2 / trend_variance)] if trend_variance > 1e-9 else []
    return any(chance < (1 - confidence) / 2 for chance in chances)


def _pooled(series: pl.DataFrame) -> Iterator[Floats]:
    """Events, fitted events and variance, with neighboring bands added up until enough are expected."""
    pool, left = np.zeros(3), sum(series["fitted"])
    for band in series.select("events", "fitted", "variance").to_numpy():
        pool, left = pool + band, left - band[1]
        if min(pool[1], left) >= _FEWEST_EXPECTED:
            yield pool
            pool = np.zeros(3)
    yield pool
