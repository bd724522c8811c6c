"""The payroll, costs and benefit payments from which a fund is projected."""

from dataclasses import replace

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.calendar import DAYS_A_YEAR
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Projection
from muster.valuation.actives.pay import history_fields
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows, new_entrants
from muster.valuation.results import Detail, ValuationResult
from muster.valuation.revaluations import Revaluations
from muster.valuation.scenarios import individually

_PAYROLL = ("pay", "normal_cost", "member_contributions")
_MOST_HIRES = 2_000


def typed_cash_flows(fund: FundValuation, settings: Projection, figures: dict[str, float]) -> ProjectedCashFlows:
    """The stated benefit payments, beside a payroll and costs that grow steadily."""
    typed = settings.benefit_payments[:HORIZON]
    benefits = np.r_[typed, typed[-1] * (1 + settings.benefit_growth) ** np.arange(1, HORIZON - len(typed) + 1)]
    pay, normal_cost, members = (figures.get(name, 0.0) * (1 + fund.growth) ** np.arange(HORIZON) for name in _PAYROLL)
    return ProjectedCashFlows(pay, normal_cost, members, benefits, benefits / (1 + fund.interest) ** 0.5)


def census_cash_flows(
    fund: FundValuation, valuations: Revaluations, *, is_open: bool
) -> tuple[ProjectedCashFlows, ProjectedCashFlows]:
    """Today's members', and if the plan `is_open` new entrants'. Each starts from any figure typed in."""
    current, entrants = _of_members(fund, valuations.cash_flows), ProjectedCashFlows.none()
    if is_open and current.pay[0] > 0:
        entrants = new_entrants(current, _of_members(fund, _latest_hires(fund, valuations)), fund.growth)
    for name in _PAYROLL:
        if (typed := getattr(fund.settings.liabilities, name)) is None:
            continue
        like = name if getattr(current, name)[0] else "pay"
        if typed and not getattr(current, like)[0]:
            cause = f"The census has no pay by which to project `liabilities.{name}`."
            raise ProjectError(Problem(fund.place, cause, "Remove it, or type in `aal` and `benefit_payments` too."))
        scale = typed / getattr(current, like)[0] if typed else 0.0
        current, entrants = (replace(part, **{name: getattr(part, like) * scale}) for part in (current, entrants))
    return current, entrants


def _of_members(fund: FundValuation, part: ValuationResult) -> ProjectedCashFlows:
    def by_year(rows: pl.DataFrame, name: str) -> Floats:
        return np.asarray(
            np.bincount(rows["projection_year"].to_numpy(), rows[name].to_numpy(), HORIZON)[:HORIZON], dtype=np.float64
        )

    flows, payroll = fund.own(part.flows), fund.own(part.payroll)
    at_start = by_year(flows, "present_value") * (1 + fund.interest) ** np.arange(HORIZON)
    pay, normal_cost, members = (by_year(payroll, name) for name in ("pay", "normal_cost", "member_contributions"))
    return ProjectedCashFlows(pay, normal_cost, members, by_year(flows, "payments"), at_start)


def _latest_hires(fund: FundValuation, valuations: Revaluations) -> ValuationResult:
    """The fund's newest tenth of members, valued as if hired today at the age at which they were."""
    as_of = valuations.as_of
    ids = valuations.census.actives_by_service(as_of, None if fund.whole_census else fund.census_name)
    newest = valuations.census.members(as_of, ids.head(min(max(ids.height // 10, 20), _MOST_HIRES)))
    younger = pl.col("birth_date") + pl.duration(days=(pl.col("service") * DAYS_A_YEAR).round().cast(pl.Int64))
    hires = newest.drop(history_fields(newest).values()).with_columns(
        birth_date=younger, service=0.0, contribution_balance=0.0, hire_date=as_of
    )
    return valuations.value(individually(valuations.current), hires, as_of, Detail(cash_flows=True))
