"""Which benefits a former member has, and how several that stand `instead` share what the record holds."""

import numpy as np

from muster.project.arrays import Flags, Floats, Ints
from muster.project.basis import Basis
from muster.project.fields import STATUSES
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.plan import InactiveBenefit
from muster.valuation.amounts import bounded, starting_age
from muster.valuation.deferral import payee_age, pensions_behind


def benefits_of(basis: Basis, status: str) -> list[InactiveBenefit]:
    listed = [benefit for benefit in basis.plan.inactive_benefits if status in benefit.status]
    if any(benefit.instead for benefit in listed):
        return listed
    if STATUSES[status].role == "refund":
        own = InactiveBenefit(name="refund", status=[status], lump_sum=parse_rule("contribution_balance"), instead=True)
    else:
        own = InactiveBenefit(name="pension", status=[status], annuity=parse_rule("annual_benefit"), instead=True)
    return [own, *listed]


def part_of_pension(basis: Basis, benefit: InactiveBenefit, cases: RuleContext) -> Floats:
    """Its amount over that of all the pensions that stand `instead`, each times its probability.

    A record has one DROP account and one balance, however many benefits make up its pension.
    """
    if len(parts := _parts(basis, cases)) < 2 or benefit not in parts:
        return np.ones(len(cases))
    return _share(benefit, cases, parts, [cases.flags(part.when) for part in parts])


def part_of_base(basis: Basis, benefit: InactiveBenefit, cases: RuleContext) -> Floats:
    """The same for `base_benefit`, which is of the parts that rise and are paid first. NaN for a later one."""
    if len(parts := [part for part in _parts(basis, cases) if part.has_cola]) < 2 or benefit not in parts:
        return np.ones(len(cases))
    age, starts = cases.array("age"), np.full((len(parts), len(cases)), np.inf)
    usual = basis.assumptions.deferred_start_age if STATUSES[cases.members["status"][0]].life == "deferred" else None
    for start, part in zip(starts, parts, strict=True):
        if (due := cases.flags(part.when) & (age < (part.ends_at or np.inf))).any():
            start[due] = np.maximum(starting_age(cases.where(due), part.starts_at or usual), age[due])
    first = list((starts == starts.min(axis=0)) & np.isfinite(starts))
    return np.where(first[parts.index(benefit)], _share(benefit, cases, parts, first), np.nan)


def _parts(basis: Basis, cases: RuleContext) -> list[InactiveBenefit]:
    return [part for part in benefits_of(basis, cases.members["status"][0]) if part.instead and part.annuity]


def _share(benefit: InactiveBenefit, cases: RuleContext, parts: list[InactiveBenefit], counted: list[Flags]) -> Floats:
    whole, count = np.zeros(len(cases)), np.sum(counted, axis=0)
    for part, due in zip(parts, counted, strict=True):
        if due.any():
            chance = bounded(cases.where(due), part.probability, "a probability", 1) if part.probability else 1
            whole[due] += chance * bounded(cases.where(due), part.annuity, "an amount")
    own = bounded(cases, benefit.annuity, "an amount")
    share: Floats = np.divide(own, whole, out=1 / np.maximum(count, 1), where=(whole > 0) & (count > 1))
    return share


def wait_for_lump_sum(benefit: InactiveBenefit, cases: RuleContext, status: str) -> tuple[Ints, Flags]:
    """The years to `starts_at`, and whether it is still due: a payee who is past that age has had it."""
    wait = starting_age(cases, benefit.starts_at) - cases.array("age").astype(np.int64)
    return np.maximum(wait, 0), (wait >= 0) | (benefit.paid_on == "death" or STATUSES[status].role != "payee")


def years_deferred(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, wait: Ints) -> Ints:
    """Until the member is a payee. The benefit itself starts after `wait`."""
    status, usual = cases.members["status"][0], basis.assumptions.deferred_start_age
    pensions, age = pensions_behind(benefit, benefits_of(basis, status)), cases.array("age").astype(np.int64)
    if STATUSES[status].life != "deferred" or not pensions:
        return wait
    years: Ints = np.maximum(payee_age(pensions, cases, cases, age + wait, usual) - age, 0)
    return years
