"""Looks over what the plan and assumptions did to the members, and warns of what looks unmeant."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from muster.project.basis import AssumptionSet, GroupSizes, members_in_group
from muster.project.calendar import LAST_AGE
from muster.project.mortality import surviving
from muster.project.schema.plan import Plan
from muster.project.schema.review import Limits

ENOUGH = 20  # members, before anything is read into what they have in common
_IN_PAY = ("retired", "disabled", "beneficiary")
_LIFETIMES, _LEAST_AT_105 = (8, 32), 0.22  # well outside any published table


def empty_groups(main: AssumptionSet, plan: Plan, sizes: GroupSizes) -> Iterator[str]:
    named = {"plan": [g.name for g in plan.groups], "assumptions": [g.name for g in main.default.assumptions.groups]}
    for axis, (section, names) in enumerate(named.items()):
        for name in (name for number, name in enumerate(names, 1) if not members_in_group(sizes, axis, number)):
            yield f"No member valued is in the group `{name}` of the {section}. The first group that fits counts."


def worthless_benefits(names: Iterable[str]) -> Iterator[str]:
    for name in names:
        yield (
            f"The benefit `{name}` is worth nothing for any member. "
            "Check its `when`, its amount and its decrement's rate."
        )


def monthly_amounts(pay: float | None, pension: float | None, limits: Limits) -> Iterator[str]:
    """From the medians. Monthly figures pass every check on one record, and those against a like last year."""
    remedy = "If the file's are monthly, give the layout a `period`; if not, lower `validation.limits.{}`."
    if pay and pay < limits.lowest_median_salary:
        yield f"Most yearly pay is under {limits.lowest_median_salary:,.0f}. {remedy.format('lowest_median_salary')}"
    if pay and pension and pension < limits.lowest_median_benefit * pay:
        yield (
            f"Most yearly pensions are under {limits.lowest_median_benefit:.0%} of a usual year's pay. "
            + remedy.format("lowest_median_benefit")
        )


def implausible_mortality(main: AssumptionSet, as_of: date) -> Iterator[str]:
    tables = {basis.tables[life]: life for basis in main for life in _IN_PAY if life in basis.tables}
    sex, ahead = np.arange(2)[:, None], np.arange(LAST_AGE - 65)
    for table, life in tables.items():
        lifetimes = surviving(table.attempt(sex, 65 + ahead, as_of.year + ahead)).sum(axis=1) - 0.5
        if len(odd := lifetimes[(lifetimes < _LIFETIMES[0]) | (lifetimes > _LIFETIMES[1])]):
            yield f"`mortality.{life}` gives {odd[0]:.0f} years of life from 65. Check its units and its `multiplier`."
        elif (table.attempt(sex, np.array([105]), np.array([as_of.year])) < _LEAST_AT_105).any():
            yield (
                f"`mortality.{life}` is too low at 105. A file's last rate holds at every later age: does it end early?"
            )


def implausible_normal_cost(rate: float | None) -> Iterator[str]:
    if rate is not None and rate > 1:
        yield f"The normal cost is {rate:,.0%} of pay. Check the units of the rates and the benefits."
