"""A fund's assets, liabilities and contributions in the years to come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from muster.project.arrays import Floats
from muster.project.calendar import add_years, year_of
from muster.project.schema.funding import Amortization, Fund, Statement
from muster.valuation.funding.amortization import Layer, update_amortization_layers
from muster.valuation.funding.assets import AssetValues, smooth
from muster.valuation.funding.contribution import Year, employer_contribution

HORIZON = 150


@dataclass(frozen=True)
class ProjectedCashFlows:
    """Each year's amounts, for HORIZON years. All but `pay` and `benefits` are valued at their year's start."""

    pay: Floats
    normal_cost: Floats
    member_contributions: Floats
    benefits: Floats
    benefits_at_start: Floats

    def __add__(self, other: "ProjectedCashFlows") -> "ProjectedCashFlows":
        return ProjectedCashFlows(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    @classmethod
    def none(cls) -> "ProjectedCashFlows":
        return cls(*np.zeros((5, HORIZON)))


def new_entrants(current: ProjectedCashFlows, cohort: ProjectedCashFlows, growth: float) -> ProjectedCashFlows:
    """Each year, enough members like `cohort` join to keep payroll growing."""
    target, hired = current.pay[0] * (1 + growth) ** np.arange(HORIZON), np.zeros(HORIZON)
    for year in range(1, HORIZON):
        staying = current.pay[year] + hired[:year] @ cohort.pay[year:0:-1]
        hired[year] = max(target[year] - staying, 0) / cohort.pay[0]
    return ProjectedCashFlows(*(np.convolve(hired, getattr(cohort, field.name))[:HORIZON] for field in fields(cohort)))


@dataclass(frozen=True)
class Start:
    """A fund on its valuation date."""

    as_of: date
    fund: Fund
    amortization: Amortization
    interest: float
    assets: AssetValues
    aal: float
    layers: Sequence[Layer]
    last_rate: float | None


@dataclass(frozen=True)
class Projected:
    """Balances at a year's start, and the year's flows."""

    year: int
    market_value: float
    actuarial_value: float
    aal: float
    pay: float
    normal_cost: float
    adc: float
    employer_contribution: float
    benefit_payments: float
    investment_return: float
    paid_in_at_start: float  # by the employer and from outside, less expenses
    depleted: bool


def project(start: Start, cash_flows: ProjectedCashFlows, returns: Sequence[float], years: int) -> Iterator[Projected]:
    """`returns` are the first years'; after them the assumption is met. Flows earn half of each year's return."""
    fund, i = start.fund, start.interest
    smoothing = fund.assets.model_copy(update={"half_year_interest": "compound"})
    assets, aal, layers, last_rate = start.assets, start.aal, list(start.layers), start.last_rate
    for t in range(min(years + 1, HORIZON)):
        year, earned = year_of(start.as_of) + t, returns[t] if t < len(returns) else i
        layers = (
            update_amortization_layers(start.amortization, layers, aal - assets.actuarial, year, t, {}) if t else layers
        )
        funded = assets.actuarial / aal if aal > 0 else np.inf
        facts = Year(
            cash_flows.normal_cost[t], cash_flows.member_contributions[t], cash_flows.pay[t], funded, last_rate, t
        )
        due = employer_contribution(fund.contribution, start.amortization, layers, facts, i)
        paid_in = due.value_at_start - due.expenses
        flow = (paid_in + facts.member_contributions - cash_flows.benefits_at_start[t]) * (1 + i) ** 0.5
        market = assets.market * (1 + earned) + flow * (1 + earned) ** 0.5
        yield Projected(
            year,
            assets.market,
            assets.actuarial,
            aal,
            facts.pay,
            facts.normal_cost,
            due.adc,
            due.employer_contribution,
            cash_flows.benefits[t],
            earned,
            paid_in,
            depleted=market < -1e-6 * start.aal,
        )
        # Once the assets are gone, someone else pays the benefits as they fall due.
        statement = Statement.model_construct(to=add_years(start.as_of, t + 1), closing=max(market, 0))
        assets = (
            smooth(smoothing, assets, statement, flow, market - assets.market - flow, i).closing
            if market > 0
            else AssetValues(0, 0)
        )
        aal = (aal + facts.normal_cost - cash_flows.benefits_at_start[t]) * (1 + i)
        layers = [layer.rolled(i, start.amortization.paid) for layer in layers]
        last_rate = due.employer_contribution / facts.pay if facts.pay > 0 else None
