"""ASOP 4's low-default-risk obligation measure, on a yield curve. A single rate is a flat curve.

Each year's payments are discounted at that year's spot rate, over the whole time from the valuation date. Entry age
normal divides the active members' value between past and future at the single rate that gives them the same value.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
import scipy

from muster.project.arrays import Floats
from muster.project.sums import totals_by

col = pl.col
_WHOSE = ["fund", "status", "health", "projection_year"]


def on_curve(
    flows: pl.DataFrame, interest: float, rates: Floats, other: tuple[pl.DataFrame, float] | None = None
) -> Floats:
    """The value of each of the `flows`, whose present values are at `interest`, at its own rate.

    Their timing within a year shows in their value at no interest and at that one; and more finely with the `other`
    values of the same payments. Carried to mid-year, the value is all but a parabola in the force of interest.
    """
    middle, paid = flows["projection_year"].to_numpy() + 0.5, flows["payments"].to_numpy()
    force, wanted = np.log1p(interest), np.log1p(rates)

    def slope(values: pl.Series, at: float) -> Floats:
        return np.asarray((values.to_numpy() * np.exp(at * middle) - paid) / at if abs(at) > 1e-6 else 0 * paid)

    first = slope(flows["present_value"], force)
    early = np.divide(first, paid, out=np.zeros_like(first), where=paid != 0)
    bend = paid * np.maximum(1 / 24, early**2 / 2)  # as for payments spread through the year, or all at one time
    if other and abs((second := np.log1p(other[1])) - force) > 1e-6 < min(abs(second), abs(force)):
        theirs = flows.select(_WHOSE).join(other[0], on=_WHOSE, how="left", maintain_order="left")
        is_same = np.isclose(theirs["payments"].to_numpy(), paid, rtol=1e-9, atol=0)
        bend = np.where(is_same, (slope(theirs["present_value"], second) - first) / (second - force), bend)
    values: Floats = (paid + wanted * (first + bend * (wanted - force))) * np.exp(-wanted * middle)
    return values


def spot_rates(flows: pl.DataFrame, curve: Floats) -> Floats:
    rates: Floats = curve[np.minimum(flows["projection_year"].to_numpy(), len(curve) - 1)]
    return rates


def single_rate(flows: pl.DataFrame, interest: float, curve: Floats) -> float:
    """For the active members' pensions; or if there are none, for all the payments."""
    actives = flows.filter(status="active", health=False)
    flows = actives if actives.height else flows
    low, high = float(curve.min()), float(curve.max())
    target = on_curve(flows, interest, spot_rates(flows, curve)).sum()

    def excess(rate: float) -> float:
        return float(on_curve(flows, interest, np.full(flows.height, rate)).sum() - target)

    if excess(low) * excess(high) >= 0:
        return min(low, high, key=lambda rate: abs(excess(rate)))
    return round(float(scipy.optimize.brentq(excess, low, high)), 10)


def totals_on_curve(
    totals: pl.DataFrame,
    flows: pl.DataFrame,
    rate: float,
    curve: Floats,
    main: tuple[pl.DataFrame, float],
    results: Sequence[str],
) -> pl.DataFrame:
    """`totals` and `flows` are at the single `rate`. The `results` move as the flows' value does on the curve."""
    valued = flows.with_columns(on_curve=on_curve(flows, rate, spot_rates(flows, curve), main))
    for health, prefix in ((False, ""), (True, "health_")):
        sums = totals_by(valued.filter(health=health), ["fund", "status"], ["on_curve", "present_value"])
        ratios = sums.select("fund", "status", ratio=(col("on_curve") / col("present_value")).fill_nan(1))
        totals = totals.join(ratios, on=["fund", "status"], how="left", maintain_order="left")
        amounts = col([f"{prefix}{name}" for name in results])
        totals = totals.with_columns(amounts * col("ratio").fill_null(1)).drop("ratio")
    return totals
