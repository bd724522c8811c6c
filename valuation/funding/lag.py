"""What is paid in a projected year, where each valuation sets the contribution of a later one."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from muster.project.arrays import ByPath, pick
from muster.project.schema.funding import Contribution, Lag
from muster.valuation.funding.assets import interest_for
from muster.valuation.funding.contribution import EmployerContribution

_AMOUNTS = ("employer_contribution", "on_whole_payroll", "value_at_start", "for_replacements")


def is_one_sum_between_valuations(policy: Contribution) -> bool:
    """What comes at about mid-year is taken to come all through the year."""
    return bool(policy.lag and policy.lag.months % 12) and policy.paid <= 1 and abs(policy.paid - 0.5) > 0.05


def when_paid(policy: Contribution) -> float:
    """How far into a year of the valuation."""
    if policy.lag and is_one_sum_between_valuations(policy):
        return (policy.paid + policy.lag.years) % 1
    return policy.paid if policy.paid <= 1 else 0.5


def paid_in_year(
    policy: Contribution,
    lag: Lag,
    set_so_far: Sequence[EmployerContribution],
    unlagged: Sequence[EmployerContribution],
    interest: float,
    before: EmployerContribution | None = None,
) -> EmployerContribution:
    """The two lists have what each year's valuation gives, with the lag and without it, up to this year's.

    A year that straddles two fiscal years has its share of each. A rate is paid on the payroll as it turns out.
    `before` is what earlier valuations set, where the policy has been another since.
    """
    whole_years, months = divmod(lag.months, 12)
    year, now, grown = (
        len(set_so_far) - 1,
        unlagged[-1],
        1 + interest_for(policy.paid, interest, policy.half_year_interest),
    )

    def set_by(valuation: int) -> Sequence[ByPath]:
        if (place := valuation + ceil(lag.years)) < len(lag.already_set):
            value = ((amount := lag.already_set[place]) + policy.outside) / grown
            return amount, amount, value, pick(now.for_replacements < value, now.for_replacements, value)
        as_now = policy.is_fixed and (valuation >= 0 or before is None)
        due = now if as_now else before or unlagged[0] if valuation < 0 else set_so_far[valuation]
        on_pay = due.is_rate | (lag.carried_by in ("payroll", "both"))
        scale = pick(on_pay, now.pay / due.pay, 1.0) if due.pay and not as_now else 1.0
        outside = policy.outside / grown
        return (
            due.employer_contribution * scale,
            due.on_whole_payroll * scale,
            (due.value_at_start - outside) * scale + outside,
            due.for_replacements * scale,
        )

    shares = {year - whole_years: 1 - months / 12, year - whole_years - 1: months / 12}
    parts = [[share * amount for amount in set_by(valuation)] for valuation, share in shares.items() if share]
    amounts: dict[str, ByPath] = dict(zip(_AMOUNTS, map(sum, zip(*parts, strict=True)), strict=True))
    return replace(set_so_far[max(year - whole_years, 0)], **amounts)
