"""A fund's assets, liabilities and contributions in the years to come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date

import numpy as np

from muster.project.calendar import add_years, year_of
from muster.project.rules.context import Floats
from muster.project.schema.funding import Amortization, Fund, Statement
from muster.valuation.funding.amortization import Layer, settle
from muster.valuation.funding.assets import Position, smooth
from muster.valuation.funding.contribution import Year, bill

HORIZON = 150


@dataclass(frozen=True)
class Streams:
    """Each year's amounts, for HORIZON years. All but `pay` and `benefits` are valued at their year's start."""

    pay: Floats
    normal_cost: Floats
    member_contributions: Floats
    benefits: Floats
    benefits_at_start: Floats

    def __add__(self, other: "Streams") -> "Streams":
        return Streams(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    @classmethod
    def none(cls) -> "Streams":
        return cls(*np.zeros((5, HORIZON)))


def new_entrants(current: Streams, cohort: Streams, growth: float) -> Streams:
    """Each year, enough members like `cohort` join to keep payroll growing."""
    target, hired = current.pay[0] * (1 + growth) ** np.arange(HORIZON), np.zeros(HORIZON)
    for year in range(1, HORIZON):
        staying = current.pay[year] + hired[:year] @ cohort.pay[year:0:-1]
        hired[year] = max(target[year] - staying, 0) / cohort.pay[0]
    return Streams(*(np.convolve(hired, getattr(cohort, field.name))[:HORIZON] for field in fields(cohort)))


@dataclass(frozen=True)
class Start:
    """A fund on its valuation date."""

    as_of: date
    fund: Fund
    amortization: Amortization
    interest: float
    assets: Position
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


def project(start: Start, streams: Streams, returns: Sequence[float], years: int) -> Iterator[Projected]:
    """`returns` are the first years'; after them the assumption is met. Flows earn half of each year's return."""
    fund, i = start.fund, start.interest
    smoothing = fund.assets.model_copy(update={"half_year_interest": "compound"})
    assets, aal, layers, last_rate = start.assets, start.aal, list(start.layers), start.last_rate
    for t in range(min(years + 1, HORIZON)):
        year, earned = year_of(start.as_of) + t, returns[t] if t < len(returns) else i
        layers = settle(start.amortization, layers, aal - assets.actuarial, year, t, {}) if t else layers
        funded = assets.actuarial / aal if aal > 0 else np.inf
        facts = Year(streams.normal_cost[t], streams.member_contributions[t], streams.pay[t], funded, last_rate, t)
        due = bill(fund.contribution, start.amortization, layers, facts, i)
        paid_in = due.value_at_start - due.expenses
        flow = (paid_in + facts.member_contributions - streams.benefits_at_start[t]) * (1 + i) ** 0.5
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
            streams.benefits[t],
            earned,
            paid_in,
            depleted=market < -1e-6 * start.aal,
        )
        # Once the assets are gone, someone else pays the benefits as they fall due.
        statement = Statement.model_construct(to=add_years(start.as_of, t + 1), closing=max(market, 0))
        assets = (
            smooth(smoothing, assets, statement, flow, market - assets.market - flow, i).closing
            if market > 0
            else Position(0, 0)
        )
        aal = (aal + facts.normal_cost - streams.benefits_at_start[t]) * (1 + i)
        layers = [layer.rolled(i, start.amortization.paid) for layer in layers]
        last_rate = due.employer_contribution / facts.pay if facts.pay > 0 else None
