"""The step that looks over what the plan and assumptions did to the members, and warns of what looks unmeant."""

from collections.abc import Iterator
from datetime import date
from itertools import combinations

import numpy as np
import polars as pl

from muster.flows.context import Run
from muster.flows.rule_checks import doubtful_rules
from muster.flows.steps.value_liabilities import individually, members_to_value
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.rules.comparisons import with_their_terms
from muster.project.rules.parsing import Rule
from muster.project.schema.plan import Benefit
from muster.project.schema.review import Limits
from muster.valuation.factors.annuities import surviving
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail

col = pl.col
_SAMPLE = 300  # active members whose careers are looked through
_ENOUGH = 20  # members, before anything is read into what they have in common
_NOTICEABLE = 0.01  # of a group's exits
_SLIGHT = 0.1  # of the usual pension
_IN_PAY = ("retired", "disabled", "beneficiary")
_LIFETIMES, _LEAST_AT_105 = (8, 32), 0.22  # well outside any published table
_LARGEST_PENSION = 2  # times pay


def check_the_plan(run: Run) -> None:
    doubts = list(doubtful_rules(run))
    if as_of := run.project.valuation_date:
        doubts += [*_empty_groups(run), *_worthless_benefits(run), *_odd_amounts(run, as_of), *_odd_careers(run, as_of)]
        if run.group_sizes.total() >= _ENOUGH:
            doubts += [*_odd_mortality(run, as_of), *_odd_cost(run)]
    for doubt in doubts:
        run.notice("valuation", "warning", doubt)


def _empty_groups(run: Run) -> Iterator[str]:
    plan, assumed = run.project.plan, run.main_assumption_set.default.assumptions
    sections = {"plan": [group.name for group in plan.groups], "assumptions": [group.name for group in assumed.groups]}
    for axis, (section, names) in enumerate(sections.items()):
        for name in (name for number, name in enumerate(names, 1) if not run.members_in_group(axis, number)):
            yield f"No member valued is in the group `{name}` of the {section}. The first group that fits counts."


def _worthless_benefits(run: Run) -> Iterator[str]:
    query = f"""
        select benefit from valuation.valued_benefits where decrement is not null group by all
        having count(*) >= {_ENOUGH} and bool_and(pvb = 0 and coalesce(normal_cost, 0) = 0) order by all
    """
    for name in run.warehouse.query(query)["benefit"]:
        yield (
            f"The benefit `{name}` is worth nothing for any member. "
            "Check its `when`, its amount and its decrement's rate."
        )


def _odd_amounts(run: Run, as_of: date) -> Iterator[str]:
    """Monthly figures pass every check on one record, and the checks against last year if that had them too."""
    medians = (
        f"case when count({name}) filter (status = '{status}' and {name} > 0) >= {_ENOUGH} "
        f"then median({name}) filter (status = '{status}' and {name} > 0) end"
        for name, status in (("salary", "active"), ("annual_benefit", "retired"))
    )
    query = f"select {', '.join(medians)} from intake.records where snapshot = {run.valuation_census(as_of).snapshot}"
    (pay, pension), limits = run.warehouse.query(query).row(0), run.project.validation.limits
    remedy = "If the file's are monthly, give the layout a `period`; if not, lower `validation.limits.{}`."
    if pay and pay < limits.lowest_median_salary:
        yield f"Most yearly pay is under {limits.lowest_median_salary:,.0f}. {remedy.format('lowest_median_salary')}"
    if pay and pension and pension < limits.lowest_median_benefit * pay:
        yield (
            f"Most yearly pensions are under {limits.lowest_median_benefit:.0%} of a usual year's pay. "
            + remedy.format("lowest_median_benefit")
        )


def _odd_mortality(run: Run, as_of: date) -> Iterator[str]:
    tables = {basis.tables[life]: life for basis in run.main_assumption_set for life in _IN_PAY if life in basis.tables}
    sex, ahead = np.arange(2)[:, None], np.arange(LAST_AGE - 65)
    for table, life in tables.items():
        lifetimes = surviving(table.attempt(sex, 65 + ahead, as_of.year + ahead)).sum(axis=1) - 0.5
        if len(odd := lifetimes[(lifetimes < _LIFETIMES[0]) | (lifetimes > _LIFETIMES[1])]):
            yield f"`mortality.{life}` gives {odd[0]:.0f} years of life from 65. Check its units and its `multiplier`."
        elif (table.attempt(sex, np.array([105]), np.array([as_of.year])) < _LEAST_AT_105).any():
            yield (
                f"`mortality.{life}` is too low at 105. A file's last rate holds at every later age: does it end early?"
            )


def _odd_cost(run: Run) -> Iterator[str]:
    query = f"""
        select meta.total(normal_cost) / meta.total(pay) from valuation.valued
        where pay > {run.project.validation.limits.lowest_median_salary!r} having count(*) >= {_ENOUGH}
    """
    for (rate,) in run.warehouse.query(query).filter(pl.first() > 1).iter_rows():
        yield f"The normal cost is {rate:,.0%} of pay. Check the units of the rates and the benefits."


def _odd_careers(run: Run, as_of: date) -> Iterator[str]:
    query = f"select row_id from valuation.valued where status = 'active' order by hash(row_id), row_id limit {_SAMPLE}"
    sample, bases = members_to_value(run, as_of, like=run.warehouse.query(query)), individually(run.main_assumption_set)
    if sample.height < _ENOUGH:
        return
    years = value_census(bases, sample, as_of, Detail(years=True)).years
    for basis, members in bases.split(sample, as_of):
        careers = years.join(members.select("row_id"), on="row_id", how="semi")
        whose = f"In the group `{basis.group}`, some" if basis.group else "Some"
        yield from (f"{whose} {doubt}" for doubt in _odd_retirements(basis, careers, run.project.validation.limits))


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
    pensions = [benefit for benefit in due if benefit.annuity]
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
