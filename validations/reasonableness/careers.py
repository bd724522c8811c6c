"""Looks through some active members' projected careers for retirements that no plan would mean."""

from collections.abc import Iterator
from datetime import date
from itertools import combinations

import polars as pl

from muster.project.basis import AssumptionSet, Basis
from muster.project.rules.comparisons import with_their_terms
from muster.project.rules.parsing import Rule
from muster.project.schema.plan import Benefit
from muster.project.schema.review import Limits
from muster.validations.reasonableness.plan import ENOUGH
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail
from muster.valuation.scenarios import individually

col = pl.col
SAMPLE = 300  # active members whose careers are looked through
_NOTICEABLE = 0.01  # of a group's exits
_SLIGHT = 0.1  # of the usual pension
_LARGEST_PENSION = 2  # times pay


def implausible_careers(main: AssumptionSet, sample: pl.DataFrame, as_of: date, limits: Limits) -> Iterator[str]:
    if sample.height < ENOUGH:
        return
    years = value_census(individually(main), sample, as_of, Detail(years=True)).years
    for basis, members in main.split(sample, as_of):
        careers = years.join(members.select("row_id"), on="row_id", how="semi")
        whose = f"In the group `{basis.group}`, some" if basis.group else "Some"
        yield from (f"{whose} {message}" for message in _odd_retirements(basis, careers, limits))


def _odd_retirements(basis: Basis, careers: pl.DataFrame, limits: Limits) -> Iterator[str]:
    if "retirement" not in basis.rates:
        return
    retiring = col("in service from entry") * col("rate of retirement")

    def often(test: pl.Expr, share: float = _NOTICEABLE) -> bool:
        return bool(careers.select(retiring.filter(test).sum() > share * retiring.sum()).item())

    due = [benefit for benefit in basis.plan.benefits if benefit.decrement == "retirement" and not benefit.health]
    amount = {benefit.name: col(f"amount of {benefit.name}") for benefit in due}
    lingering = col("in service from entry").filter(col("age") == limits.oldest_active).sum()
    if careers.select(lingering > 5 * _NOTICEABLE * col("row_id").n_unique()).item():
        yield (
            f"members are assumed to work until {limits.oldest_active:g}. "
            "Check the retirement rates' units and last age."
        )
    if often((col("age") < limits.youngest_retiree) & (col("service") < 1)):
        yield (
            "young members are assumed to retire in their first year. "
            "Only an eligibility that is named `retirement` holds back the retirement rates."
        )
    pensions = [benefit for benefit in due if benefit.annuity and not benefit.offsets]
    in_cash = pl.any_horizontal(False, *(amount[benefit.name] > 0 for benefit in due if benefit.lump_sum))
    # A small supplement must not hide a missing pension, so each is set against the usual rate of accrual.
    accrual = pl.sum_horizontal(0, *(amount[benefit.name] for benefit in pensions)) / col("service") / col("pay")
    known = (retiring > 0) & (col("service") > 0) & (col("pay") > 0)
    if often(known & ~in_cash & (accrual <= _SLIGHT * accrual.filter(known).median())):
        yield "members are assumed to retire with little or no benefit. Check each retirement benefit's `when`."
    for benefit in pensions:
        if often(
            (col("pay") > limits.lowest_median_salary) & (amount[benefit.name] > _LARGEST_PENSION * col("pay")), 0.5
        ):
            yield f"members' `{benefit.name}` is over {_LARGEST_PENSION} times their pay. Is a `%` missing?"
    for one, other in combinations(filter(_is_for_all_and_for_life, pensions), 2):
        ratio = amount[one.name] / amount[other.name]
        if (
            one.when != other.when
            and _formulas(basis, one) & _formulas(basis, other)
            and often(ratio.is_between(0.4, 2.5))
        ):
            yield (
                f"members get both `{one.name}` and `{other.name}`, which share a formula. "
                "Check their `when`. If both are meant, add them up in one benefit."
            )


def _is_for_all_and_for_life(benefit: Benefit) -> bool:
    return not (benefit.probability or benefit.paid_to or benefit.term_years or benefit.ends_at)


def _formulas(basis: Basis, benefit: Benefit) -> set[Rule]:
    """The rules behind its amount that read service."""
    rules = with_their_terms([benefit.annuity] if benefit.annuity else [], basis.plan.terms)
    return {rule for rule in rules if "service" in rule.names}
