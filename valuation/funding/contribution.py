"""The employer's contribution: as calculated, and as the funding policy sets it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from muster.project.arrays import ByPath, pick, plain
from muster.project.schema.funding import Amortization, Contribution, Lag
from muster.valuation.funding.amortization import Layer
from muster.valuation.funding.assets import interest_for


@dataclass(frozen=True)
class Year:
    """What a year's contribution is worked out from. Costs are valued at the year's start."""

    normal_cost: ByPath
    member_contributions: float
    pay: float
    funded_ratio: ByPath
    last_rate: ByPath | None
    elapsed: int = 0  # years since the valuation
    share_earned: float = 1.0  # of `pay`, by today's members. The normal cost is for that part alone
    payroll_growth: float = 0.0

    @property
    def cost_of_replacements(self) -> ByPath:
        """The employer's normal cost on the rest of the payroll, which goes to those who replace leavers."""
        return (
            (self.normal_cost - self.member_contributions) * (1 / self.share_earned - 1)
            if self.share_earned > 0
            else 0.0
        )


@dataclass(frozen=True)
class EmployerContribution:
    """With a lag, all from `adc` on are for the later fiscal year."""

    expenses: float
    amortization_payment: ByPath
    timing_interest: ByPath
    adc: ByPath  # the actuarially determined contribution
    employer_contribution: ByPath
    on_whole_payroll: ByPath  # with the normal cost of those who replace leavers
    value_at_start: ByPath  # of the employer's and outside contributions
    for_replacements: ByPath  # the part of that which pays the normal cost of those who replace leavers
    rates: Mapping[str, ByPath]  # on the whole payroll: `adc_rate`, its parts and `employer_rate`
    is_adc: ByPath  # whether the employer pays what was calculated
    is_rate: ByPath  # or a share of pay that the policy sets
    pay: float  # that the rates are on
    carried: float  # what the lag multiplies the costs by
    for_lag: ByPath  # and what that adds to them


def employer_contribution(
    policy: Contribution, amortization: Amortization, layers: Sequence[Layer], year: Year, interest: float
) -> EmployerContribution:
    expenses = policy.expenses + policy.expense_rate * year.pay
    cost = year.normal_cost + expenses - year.member_contributions
    payment = sum(layer.payment(interest, amortization.paid) for layer in layers)
    on_cost = interest_for(policy.paid, interest, policy.half_year_interest)
    timing = cost * on_cost + payment * interest_for(
        max(policy.paid - amortization.paid, 0), interest, policy.half_year_interest
    )
    carried, grown_pay = _over_the_lag(policy.lag, interest, year.payroll_growth)
    today, for_lag = (expenses, payment, timing), (cost + payment + timing) * (carried - 1)
    expenses, cost, payment, timing = (amount * carried for amount in (expenses, cost, payment, timing))
    year = replace(
        year,
        normal_cost=year.normal_cost * carried,
        member_contributions=year.member_contributions * carried,
        pay=year.pay * grown_pay,
    )
    adc = np.maximum(cost + payment + timing - policy.outside, 0)
    # Limits are rates on the whole payroll, so they are set against the cost of the whole payroll.
    more, grown = year.cost_of_replacements * (1 + on_cost), 1 + on_cost
    whole_adc, whole_cost = np.maximum(cost + payment + timing - policy.outside + more, 0), cost * grown + more
    whole = paid = _by_policy(policy, whole_adc, whole_cost, year)
    is_adc, is_rate = np.False_, np.bool_(policy.fixed_rate is not None)
    if not policy.is_fixed:
        is_adc, at_floor = np.equal(whole, whole_adc), np.equal(whole, whole_cost)
        limited = pick(whole < whole_adc, np.minimum(whole, adc), whole)  # holding the rate down never adds dollars
        paid, is_rate = pick(is_adc, adc, pick(at_floor, cost * grown, limited)), ~(is_adc | at_floor)
    amounts = {
        "employer_normal_cost_rate": whole_cost - expenses * grown,
        "expense_rate": expenses * grown,
        "amortization_rate": payment + timing - cost * on_cost,
        "outside_rate": policy.outside,
        "adc_rate": whole_adc,
        "employer_rate": whole,
    }
    # The calculated amount is worth just what it is meant to pay for, unless it comes early.
    as_calculated = is_adc & (adc > 0) & (policy.paid >= amortization.paid)
    value = pick(as_calculated, cost + payment / (1 + interest) ** amortization.paid, (paid + policy.outside) / grown)
    rates = {name: plain(amount / year.pay) for name, amount in amounts.items() if year.pay > 0}
    replacing = np.minimum(year.cost_of_replacements - (whole - paid) / grown, value) * is_rate
    figures = (*today, adc, paid, whole, value, replacing, rates, is_adc, is_rate, year.pay, carried, for_lag)
    return EmployerContribution(*map(plain, figures))


def _over_the_lag(lag: Lag | None, interest: float, payroll_growth: float) -> tuple[float, float]:
    """The growth of the costs, and of the payroll."""
    if lag is None:
        return 1.0, 1.0
    by_interest, pay = (1 + interest) ** lag.years, (1 + payroll_growth) ** lag.years
    return {"interest": by_interest, "payroll": pay, "both": by_interest * pay, "nothing": 1.0}[lag.carried_by], pay


def _by_policy(policy: Contribution, adc: ByPath, employer_cost: ByPath, year: Year) -> ByPath:
    if policy.is_fixed:
        return (policy.fixed_amount or 0) + (policy.fixed_rate or 0) * year.pay
    paid = adc
    if year.last_rate is not None:
        last = year.last_rate * year.pay
        if policy.phase_in_years:
            paid = last + (paid - last) / max(policy.phase_in_years - year.elapsed, 1)
        if policy.largest_change is not None:
            paid = np.clip(paid, last - policy.largest_change * year.pay, last + policy.largest_change * year.pay)
        if policy.hold_until_funded is not None:
            paid = pick(year.funded_ratio < policy.hold_until_funded, np.maximum(paid, last), paid)
    if policy.floor is not None:
        paid = np.maximum(paid, employer_cost if policy.floor == "normal_cost" else policy.floor * year.pay)
    return paid if policy.cap is None else np.minimum(paid, policy.cap * year.pay)
