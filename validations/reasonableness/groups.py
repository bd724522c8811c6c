"""Looks for members in another group than was meant, and for what an override drops."""

from collections.abc import Iterator
from datetime import date
from itertools import product

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.fields import statuses
from muster.project.model import Project
from muster.project.notices import Notice, warning
from muster.project.rules.context import RuleContext
from muster.project.schema.assumptions import Rates, RatesGroup
from muster.project.schema.plan import PlanGroup
from muster.validations.reasonableness.empty_fields import rules_for

MOVING = frozenset({"age", "service", "salary", "year"})
_FOR_PAYEES = {"inactive_benefits", "forms", "cola", "drop", "drop_retirement", "loads"}


def moving_groups(main: AssumptionSet) -> Iterator[Notice]:
    for rule in (*main.plan_groups, *main.assumption_groups):
        if moving := sorted(rule.names & MOVING):
            yield warning(
                "valuation",
                f"A group ({rule.place}) goes by `{moving[0]}`, which is read at the census alone, so nobody is "
                "expected to move into it or out of it. Test a date or `service_before`, or put the condition in the "
                "rule or rate.",
            )


def unplaced_members(project: Project, main: AssumptionSet, members: pl.DataFrame, as_of: date) -> Iterator[Notice]:
    """An active member's empty field is a finding. A former member's matters only where the group's terms do."""
    for groups in (project.plan.groups, main.default.assumptions.groups):
        left = members.filter(pl.col("status").is_in(statuses("deferred", "payee"))) if groups else members
        for group in groups:
            if left.is_empty():
                break
            fits = RuleContext.of(main.default.sexed(left), as_of).evaluate(group.when).cast(pl.Boolean)
            if unsure := sorted({*left["status"].filter(fits.is_null())} & _statuses_affected(main, group)):
                yield warning(
                    "valuation",
                    f"Some `{unsure[0]}` members lack a field that the group `{group.name}` goes by, and are left out "
                    "of it. Fill the field in, or say in its `when` what an empty value means.",
                )
            left = left.filter(~fits.fill_null(False))


def _statuses_affected(main: AssumptionSet, group: PlanGroup | RatesGroup) -> set[str]:
    """What a group states counts even if it is the default, since the rest may have something else."""
    keys = set(group.stated(*type(group).model_fields))
    if keys & _FOR_PAYEES or (isinstance(group, RatesGroup) and set(group.mortality.changed()) - {"active"}):
        return set(statuses("deferred", "payee"))
    affected = set(statuses("deferred")) if "deferred_start_age" in keys else set()
    for basis, status in product(main, statuses("deferred", "payee")):
        read = {name for rule, _ in rules_for(basis, status) for name in rule.names}
        for _ in basis.terms:  # and those that they read in turn
            read |= {name for term in read & basis.terms.keys() for name in basis.terms[term].names}
        affected |= {status} if read & group.terms.keys() else set()
    return affected


def dropped_by_overrides(project: Project) -> Iterator[Notice]:
    """A list of `groups` or `loads` replaces the one beneath it whole."""
    if project.funding and (then := project.funding.prior_plan) and then.groups:
        lost = [group.name for group in project.plan.groups if group.name not in {other.name for other in then.groups}]
        yield from _said("funding.prior_plan.groups", "today's", lost)
    for name, own in project.assumptions.items():
        whole, path = project.assumption_set(name), f"assumptions.{name}"
        for group in own.groups:
            yield from _said(f"{path}.groups.{group.name}.loads", "the set's", _loads_lost(whole, group))
        if own.based_on:
            base, theirs = project.assumption_set(own.based_on), {group.name: group for group in own.groups}
            yield from _said(f"{path}.loads", f"those of `{own.based_on}`", _loads_lost(base, own))
            lost = [group.name for group in base.groups if theirs and group.name not in theirs]
            for group in (group for group in base.groups if group.name in theirs):
                keys = group.stated(*RatesGroup.model_fields)
                lost += [f"{group.name}.{key}" for key in keys if not theirs[group.name].stated(key)]
            yield from _said(f"{path}.groups", f"those of `{own.based_on}`", lost)
            for key in own.changed("salary_increase", "cola", "retirement", "termination", "disability"):
                if kept := [group.name for group in base.groups if group.stated(key) and not theirs]:
                    message = f"`{path}.{key}` does not reach the group `{kept[0]}`, which keeps its own rate."
                    yield Notice("valuation", "note", message)


def _loads_lost(base: Rates, own: Rates) -> list[str]:
    names = {load.name for load in own.loads}
    return [load.name for load in base.loads if names and load.name not in names]


def _said(path: str, whose: str, lost: list[str]) -> Iterator[Notice]:
    if lost:
        listed = ", ".join(f"`{name}`" for name in lost)
        yield warning("valuation", f"`{path}` replaces {whose}, and so drops {listed}. Repeat what should stay.")
