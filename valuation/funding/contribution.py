"""The employer's contribution: as calculated, and as the funding policy sets it."""

from collections.abc import Sequence
from dataclasses import dataclass

from muster.project.schema.funding import Amortization, Contribution
from muster.valuation.funding.amortization import Layer
from muster.valuation.funding.assets import interest_for


@dataclass(frozen=True)
class Year:
    """What a year's contribution is worked out from. Costs are valued at the year's start."""

    normal_cost: float
    member_contributions: float
    pay: float
    funded_ratio: float
    last_rate: float | None
    elapsed: int = 0  # years since the valuation


@dataclass(frozen=True)
class EmployerContribution:
    expenses: float
    amortization_payment: float
    timing_interest: float
    adc: float  # the actuarially determined contribution
    employer_contribution: float
    value_at_start: float  # of the employer's and outside contributions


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
    adc = max(cost + payment + timing - policy.outside, 0)
    paid = _by_policy(policy, adc, cost * (1 + on_cost), year)
    # The calculated amount is worth just what it is meant to pay for. Any other comes when contributions do.
    as_calculated = cost + payment / (1 + interest) ** amortization.paid
    value = as_calculated if paid == adc > 0 else (paid + policy.outside) / (1 + on_cost)
    return EmployerContribution(expenses, payment, timing, adc, paid, value)


def _by_policy(policy: Contribution, adc: float, employer_cost: float, year: Year) -> float:
    if policy.is_fixed:
        return (policy.fixed_amount or 0) + (policy.fixed_rate or 0) * year.pay
    paid = adc
    if year.last_rate is not None:
        last = year.last_rate * year.pay
        if policy.phase_in_years:
            paid = last + (paid - last) / max(policy.phase_in_years - year.elapsed, 1)
        if policy.largest_change is not None:
            paid = min(max(paid, last - policy.largest_change * year.pay), last + policy.largest_change * year.pay)
        if policy.hold_until_funded is not None and year.funded_ratio < policy.hold_until_funded:
            paid = max(paid, last)
    if policy.floor is not None:
        paid = max(paid, employer_cost if policy.floor == "normal_cost" else policy.floor * year.pay)
    return paid if policy.cap is None else min(paid, policy.cap * year.pay)
