"""GASB 67's depletion test and single discount rate."""

from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Flags, Floats
from muster.project.roots import root_between
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows, Start, project

# A shortfall below this share of all benefits is the rounding of a fund that is just enough.
_TRIFLE = 1e-5


@dataclass(frozen=True)
class DepletionTest:
    net_position: Floats  # at each year's start, for today's members
    covered: Floats  # the share of each year's benefits that it pays
    single_rate: float
    rate_if_recovering: float  # where later contributions make good a shortfall, and then cover benefits again

    @property
    def years_to_depletion(self) -> int | None:
        return int(np.argmax(self.covered < 1)) if (self.covered < 1).any() else None


def depletion_test(
    start: Start,
    current: ProjectedCashFlows,
    entrants: ProjectedCashFlows,
    service_cost: Floats,
    municipal_rate: float,
    i: float,
) -> DepletionTest:
    """The assets earn `i`, while the policy sets contributions at the funding rate."""
    t, years = np.arange(HORIZON), list(project(start, current + entrants, [i] * HORIZON, HORIZON))
    replacing = np.array([year.for_replacements for year in years])
    paid_in = np.array([year.paid_in_at_start for year in years]) + replacing
    payroll = np.where(replacing != 0, (current + entrants).pay, (current + entrants).earned_pay)
    if not (start.fund.contribution.is_fixed or start.aggregate):  # the ADC has only their own method's cost for them
        service_cost = np.minimum(service_cost, entrants.normal_cost)
    future_cost = service_cost - entrants.member_contributions + replacing
    is_rate = np.array([year.is_rate for year in years])
    paid_in += current.member_contributions - _for_future_members(paid_in, future_cost, payroll, current, is_rate)
    to_start = ((1 + start.interest) / (1 + i)) ** 0.5  # from mid-year, at the one rate in place of the other
    due, paid_in = current.benefits_at_start * to_start, paid_in * to_start
    position, covered = np.zeros(HORIZON), np.ones(HORIZON)
    held, at_return = start.assets.market, due / (1 + i) ** t
    for year in range(HORIZON):
        position[year], held = max(held, 0), held + paid_in[year] - due[year]
        if held < 0 and due[year] > 0:
            covered[year], covered[year + 1 :] = max(1 + held / due[year], 0), 0
            break
        held *= 1 + i
    if at_return @ (1 - covered) <= _TRIFLE * at_return.sum():
        return DepletionTest(position, np.ones(HORIZON), i, i)

    when = t + _time_in_year(current, start.interest)

    def value(rate: float, share: Floats | float = 1.0) -> float:
        return float((current.benefits * share) @ (1 + rate) ** -when)

    def single_rate(share: Floats) -> float:
        target, (low, high) = value(i, share) + value(municipal_rate, 1 - share), sorted((i, municipal_rate))
        return root_between(lambda rate: value(rate) - target, low - 1e-9, high + 1e-9)

    in_funds = start.assets.market + np.cumsum((paid_in - due) / (1 + i) ** t) >= 0
    return DepletionTest(position, covered, single_rate(covered), single_rate(np.maximum(covered, in_funds)))


def _time_in_year(flows: ProjectedCashFlows, interest: float) -> Floats:
    """When each year's benefits are paid, on average, as their value at its start shows."""
    paid = (flows.benefits > 0) & (flows.benefits_at_start > 0) & (interest != 0)
    time = np.full(HORIZON, 0.5)
    time[paid] = np.log(flows.benefits[paid] / flows.benefits_at_start[paid]) / np.log1p(interest)
    return time.clip(0, 1)


def _for_future_members(
    paid_in: Floats, cost: Floats, payroll: Floats, current: ProjectedCashFlows, is_rate: Flags
) -> Floats:
    """What their service `cost`, net of their own contributions, takes of the money that is `paid_in` on a `payroll`.

    Where that money is a rate of pay, or is short of everyone's service cost, they have only their share by pay.
    """
    money = np.maximum(paid_in, 0)
    share = 1 - np.divide(current.earned_pay, payroll, out=np.ones(HORIZON), where=payroll > 0)
    spare = money - np.maximum(current.accrual - current.member_contributions, 0)
    taken: Floats = np.minimum(cost, np.maximum(share * money, spare * ~is_rate))
    return taken
