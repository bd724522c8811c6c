"""A fund's assets, liabilities and contributions in the years to come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date

import numpy as np

from muster.project.arrays import ByPath, Floats, pick, plain
from muster.project.calendar import add_years, year_of
from muster.project.schema.funding import Amortization, Fund, Statement
from muster.valuation.funding.amortization import Layer, update_amortization_layers
from muster.valuation.funding.assets import AssetValues, interest_for, smooth
from muster.valuation.funding.contribution import EmployerContribution, Year, employer_contribution
from muster.valuation.funding.lag import paid_in_year

HORIZON = 150


@dataclass(frozen=True)
class ProjectedCashFlows:
    """Each year's amounts, for HORIZON years. All but pay and `benefits` are valued at their year's start."""

    pay: Floats
    earned_pay: Floats  # allowing for the year's exits
    normal_cost: Floats
    accrual: Floats  # the normal cost without any load: what it adds to the liability
    member_contributions: Floats
    benefits: Floats
    benefits_at_start: Floats
    pvb: Floats  # of the members who have joined by then
    future_pay: Floats  # and the value of their `earned_pay` from then on

    def __add__(self, other: "ProjectedCashFlows") -> "ProjectedCashFlows":
        return ProjectedCashFlows(*(self.as_array() + other.as_array()))

    def as_array(self) -> Floats:
        return np.stack([getattr(self, field.name) for field in fields(self)])

    @classmethod
    def none(cls) -> "ProjectedCashFlows":
        return cls(*np.zeros((len(fields(cls)), HORIZON)))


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
    aggregate: bool = False  # whether each year's normal cost spreads whatever is unfunded over future pay
    whole_payroll: bool = False  # whether the normal cost already allows for those who replace leavers
    whole_period: int | None = None  # for a fresh start, where the policy's has counted down since a closing
    share_paid: float = 1.0  # of what the policy has the employer pay
    set_before: EmployerContribution | None = None  # under a lag, where that was by another policy


@dataclass(frozen=True)
class Projected:
    """Balances at a year's start, and the year's flows."""

    year: int
    market_value: ByPath
    actuarial_value: ByPath
    aal: ByPath
    pay: ByPath
    normal_cost: ByPath
    adc: ByPath
    employer_contribution: ByPath
    on_whole_payroll: ByPath  # what its rate of pay comes to
    benefit_payments: ByPath
    investment_return: ByPath
    paid_in_at_start: ByPath  # by the employer and from outside, less expenses and the cost of replacements
    for_replacements: ByPath
    is_rate: ByPath  # whether the policy sets the contribution as a share of pay
    depleted: ByPath
    fully_funded: ByPath  # under the aggregate method, which has no unfunded liability, of all benefits


def project(start: Start, cash_flows: ProjectedCashFlows, returns: Sequence[ByPath], years: int) -> Iterator[Projected]:
    """`returns` are the first years'; after them the assumption is met. Flows earn half of each year's return.

    Where a year's return is an array, with one for each path, so are the results from then on.
    """
    fund, i = start.fund, start.interest
    smoothing = fund.assets.model_copy(update={"half_year_interest": "compound"})
    assets, aal, layers, last_rate = start.assets, start.aal, list(start.layers), start.last_rate
    set_so_far, unlagged = list[EmployerContribution](), list[EmployerContribution]()
    how, began = start.amortization, 0  # since the last fresh start
    for t in range(min(years + 1, HORIZON)):
        year, earned = year_of(start.as_of) + t, returns[t] if t < len(returns) else i
        normal_cost, pay = cash_flows.normal_cost[t], cash_flows.pay[t]
        if start.aggregate and t and cash_flows.future_pay[t] > 1e-9 * cash_flows.future_pay[0]:
            rate = (cash_flows.pvb[t] - assets.actuarial) / cash_flows.future_pay[t]
            aal, normal_cost = assets.actuarial, rate * cash_flows.earned_pay[t]
        elif start.aggregate and t:
            aal, normal_cost = cash_flows.pvb[t], 0.0
        if t and start.amortization.starts_afresh(add_years(start.as_of, t)):
            layers, began, how = [], t, how.model_copy(update={"years": start.whole_period or how.years})
        if t:
            layers = update_amortization_layers(how, layers, aal - assets.actuarial, year, t - began, {})
        funded = pick(aal > 0, assets.actuarial / pick(aal > 0, aal, 1.0), np.inf)
        share_earned = cash_flows.earned_pay[t] / pay if pay > 0 and not start.whole_payroll else 1.0
        facts = Year(
            normal_cost, cash_flows.member_contributions[t], pay, funded, last_rate, t, share_earned, fund.growth
        )
        due = employer_contribution(fund.contribution, start.amortization, layers, facts, i)
        set_so_far.append(due)
        paid = due
        if (lag := fund.contribution.lag) is not None:
            unlagged.append(employer_contribution(fund.contribution.without_lag, start.amortization, layers, facts, i))
            paid = paid_in_year(fund.contribution, lag, set_so_far, unlagged, i, start.set_before)
        unpaid = (1 - start.share_paid) * paid.employer_contribution
        value = paid.value_at_start - unpaid / (
            1 + interest_for(fund.contribution.paid, i, fund.contribution.half_year_interest)
        )
        paid_in = value - paid.for_replacements - due.expenses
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
            plain(paid.employer_contribution - unpaid),
            plain(paid.on_whole_payroll * start.share_paid),
            cash_flows.benefits[t],
            earned,
            plain(paid_in),
            plain(paid.for_replacements),
            paid.is_rate,
            depleted=plain(market < -1e-6 * start.aal),
            fully_funded=plain(assets.actuarial >= (cash_flows.pvb[t] if start.aggregate else aal) * (1 - 1e-7)),
        )
        # Once the assets are gone, someone else pays the benefits as they fall due.
        statement = Statement.model_construct(to=add_years(start.as_of, t + 1), closing=np.maximum(market, 0))
        flow = flow + due.expenses * (1 + i) ** 0.5 * (smoothing.expenses_reduce == "income")
        assets = _where(
            market > 0, smooth(smoothing, assets, statement, flow, market - assets.market - flow, i).closing
        )
        aal = (aal + cash_flows.accrual[t] - cash_flows.benefits_at_start[t]) * (1 + i)
        layers = [layer.rolled(i, start.amortization.paid) for layer in layers]
        last_rate = due.rates.get("employer_rate")


def _where(has_assets: ByPath, assets: AssetValues) -> AssetValues:
    if np.all(has_assets):
        return assets
    deferred = (replace(gain, deferred=gain.deferred * has_assets) for gain in assets.deferred_gains)
    return AssetValues(assets.market * has_assets, assets.actuarial * has_assets, tuple(deferred))
