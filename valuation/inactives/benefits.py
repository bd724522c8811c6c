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


def part_of_pension(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, *, rising: bool = False) -> Floats:
    """Its amount over that of all the pensions that stand `instead`, or all that rise, each times its probability.

    A record has one DROP account, one balance and one `base_benefit`, however many benefits make up its pension.
    """
    status = cases.members["status"][0]
    parts = [b for b in benefits_of(basis, status) if b.instead and b.annuity and (b.has_cola or not rising)]
    if len(parts) < 2 or benefit not in parts:
        return np.ones(len(cases))
    whole, count = np.zeros(len(cases)), np.zeros(len(cases))
    for part in parts:
        if (due := cases.flags(part.when)).any():
            chance = bounded(cases.where(due), part.probability, "a probability", 1) if part.probability else 1
            whole[due] += chance * bounded(cases.where(due), part.annuity, "an amount")
            count += due
    own = bounded(cases, benefit.annuity, "an amount")
    return np.divide(own, whole, out=1 / count, where=(whole > 0) & (count > 1))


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
