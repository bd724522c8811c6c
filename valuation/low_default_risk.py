"""ASOP 4's low-default-risk obligation measure, on a yield curve. A single rate is a flat curve.

Each year's payments are discounted at that year's spot rate, over the whole time from the valuation date. Entry age
normal divides the active members' value between past and future at the single rate that gives them the same value.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.roots import root_between
from muster.project.schema.valuation import RESULTS

col = pl.col
_WHOSE = ["fund", "status", "health", "projection_year"]
# A fund's totals and payments at a rate: all of those, or what is earned by some years on.
Valued = Callable[[str, float, int | None], tuple[pl.DataFrame, pl.DataFrame]]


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
    """For the active members' payments; or if there are none, for all."""
    actives = flows.filter(status="active")
    flows = actives if actives.height else flows
    low, high = float(curve.min()), float(curve.max())
    target = on_curve(flows, interest, spot_rates(flows, curve)).sum()

    def excess(rate: float) -> float:
        return float(on_curve(flows, interest, np.full(flows.height, rate)).sum() - target)

    if excess(low) * excess(high) >= 0:
        return min(low, high, key=lambda rate: abs(excess(rate)))
    return round(root_between(excess, low, high), 10)


def obligation(
    valued: Valued, fund: str, flows: pl.DataFrame, interest: float, curve: Floats, *, by_units: bool
) -> pl.DataFrame:
    """A fund's, by status, with the single rate as `interest`. `flows` are the main valuation's, at `interest`."""
    if len(curve) == 1:
        return valued(fund, float(curve[0]), None)[0].with_columns(interest=pl.lit(float(curve[0])))

    def part(health: bool) -> pl.DataFrame:
        """Its pensions have a single rate of their own, and so do its health benefits."""
        own = flows.filter(fund=fund, health=health)
        rate = single_rate(own if own.height else flows.filter(fund=fund), interest, curve)
        totals, prefix = valued(fund, rate, None)[0], "health_" * health

        def gain(accrued_by: int | None) -> tuple[Floats, Floats]:
            """Each status's value at the single rate, and what the curve adds to it."""
            paid = valued(fund, rate, accrued_by)[1].filter(health=health)
            added = on_curve(paid, rate, spot_rates(paid, curve), (flows, interest)) - paid["present_value"].to_numpy()
            whose = [(paid["status"] == status).to_numpy() for status in totals["status"]]
            return np.array(whose) @ paid["present_value"].to_numpy(), np.array(whose) @ added

        value, added = gain(None)
        share = np.divide(added, value, out=np.zeros_like(value), where=value != 0)
        more = {name: totals[prefix + name].to_numpy() * share for name in RESULTS}
        if by_units:
            more["aal"] = gain(0)[1]
            more["normal_cost"] = gain(1)[1] - more["aal"]
        amounts = (col(prefix + name) + pl.Series(more[name]) for name in RESULTS)
        return totals.select("fund", "status", *amounts, **({} if health else {"interest": pl.lit(rate)}))

    return part(False).join(part(True), on=["fund", "status"], maintain_order="left")
