"""The payroll, costs and benefit payments from which a fund is projected."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.calendar import months_between
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Liabilities, Projection
from muster.project.sums import sum_of
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.new_entrants import Hires, new_entrants
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows
from muster.valuation.results import ValuationResult
from muster.valuation.revaluations import Revaluations

_PAYROLL = ("pay", "normal_cost", "member_contributions")
_SCALED = {
    "pay": ("pay", "earned_pay", "future_pay"),
    "normal_cost": ("normal_cost", "accrual"),
    "member_contributions": ("member_contributions",),
}


def typed_cash_flows(
    fund: FundValuation, settings: Projection, figures: Mapping[str, float], payroll_growth: float | None = None
) -> ProjectedCashFlows:
    """The stated benefit payments, beside a payroll and costs that grow steadily."""
    typed = settings.benefit_payments[:HORIZON]
    benefits = np.r_[typed, typed[-1] * (1 + settings.benefit_growth) ** np.arange(1, HORIZON - len(typed) + 1)]
    growth = fund.growth if payroll_growth is None else payroll_growth
    pay, normal_cost, members = (figures.get(name, 0.0) * (1 + growth) ** np.arange(HORIZON) for name in _PAYROLL)
    earned, at_start, unknown = (
        pay * figures.get("share_earned", 1.0),
        benefits / (1 + fund.interest) ** 0.5,
        np.zeros(HORIZON),
    )
    return ProjectedCashFlows(pay, earned, normal_cost, normal_cost, members, benefits, at_start, unknown, unknown)


def census_cash_flows(
    fund: FundValuation, valuations: Revaluations, hires: Hires | None, payroll_growth: float | None = None
) -> tuple[ProjectedCashFlows, ProjectedCashFlows]:
    """Today's members', and those of new entrants like any `hires`. Each starts from any figure typed in."""
    current, entrants = _of_members(fund, valuations.cash_flows), ProjectedCashFlows.none()
    if valuations.current.default.settings.cost_method == "aggregate" and not fund.settings.health:
        first = sum_of(fund.own(valuations.totals(valuations.as_of, "current"))["normal_cost"])
        current = replace(current, normal_cost=np.r_[first, current.normal_cost[1:]])  # later years' follow the assets
    if fund.census_date:
        figures = valuations.figures(fund, Liabilities(), "current", None)
        current = _from_later(current, months_between(fund.census_date, fund.as_of) / 12, figures, fund.interest)
    if hires and current.pay[0] > 0:
        cohorts = {year: _of_members(fund, result) for year, result in hires.valued.items()}
        entrants = new_entrants(current, cohorts, fund.growth, payroll_growth)
    for name in _PAYROLL:
        if (typed := getattr(fund.settings.liabilities, name)) is None:
            continue
        like = name if getattr(current, name)[0] else "pay"
        if typed and not getattr(current, like)[0]:
            cause = f"The census has no pay by which to project `liabilities.{name}`."
            raise ProjectError(Problem(fund.place, cause, "Remove it, or type in `aal` and `benefit_payments` too."))
        scale = typed / getattr(current, like)[0] if typed else 0.0
        # Whatever normal cost is charged, the liability grows by what the census's benefits earn.
        sources = {other: other if like == name else like for other in _SCALED[name] if other != "accrual"}
        current, entrants = (
            replace(part, **{to: getattr(part, of) * scale for to, of in sources.items()})
            for part in (current, entrants)
        )
    return current, entrants


def _from_later(flows: ProjectedCashFlows, years: float, figures: Mapping[str, float], i: float) -> ProjectedCashFlows:
    """Some years on. Pay and costs are scaled to the payroll then, and benefits to the liability rolled forward."""
    ahead = np.arange(HORIZON)
    later = ProjectedCashFlows(*(np.interp(ahead + years, ahead, stream, right=0) for stream in flows.as_array()))
    scaled: dict[str, Floats] = {}
    for name, streams in _SCALED.items():
        first = getattr(later, name)[0]
        scaled |= {stream: getattr(later, stream) * (figures[name] / first if first else 0.0) for stream in streams}
    due, to_accrue = (_still_to_come(stream, i)[0] for stream in (later.benefits_at_start, scaled["accrual"]))
    share = (figures["aal"] + to_accrue) / due if due else 0.0
    return replace(
        later, **scaled, **{name: getattr(later, name) * share for name in ("benefits", "benefits_at_start", "pvb")}
    )


def _of_members(fund: FundValuation, part: ValuationResult) -> ProjectedCashFlows:
    def by_year(rows: pl.DataFrame, name: str) -> Floats:
        return np.asarray(
            np.bincount(rows["projection_year"].to_numpy(), rows[name].to_numpy(), HORIZON)[:HORIZON], dtype=np.float64
        )

    flows, payroll = fund.own(part.flows), fund.own(part.payroll)
    at_start = by_year(flows, "present_value") * (1 + fund.interest) ** np.arange(HORIZON)
    streams = {name: by_year(payroll, name) for name in (*_PAYROLL, "earned_pay", "accrual")}
    return ProjectedCashFlows(
        **streams,
        benefits=by_year(flows, "payments"),
        benefits_at_start=at_start,
        pvb=_still_to_come(at_start, fund.interest),
        future_pay=_still_to_come(streams["earned_pay"], fund.interest),
    )


def _still_to_come(amounts: Floats, interest: float) -> Floats:
    discount = (1 + interest) ** -np.arange(HORIZON, dtype=np.float64)
    values: Floats = np.cumsum((amounts * discount)[::-1])[::-1] / discount
    return values
