"""When one who has left becomes a payee, and takes on a payee's mortality."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.fields import Life
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.schema.plan import Payable
from muster.valuation.amounts import starting_age
from muster.valuation.factors.cola_rates import older
from muster.valuation.factors.lives import survival

P = TypeVar("P", bound=Payable)


def pensions_behind(benefit: P, others: Sequence[P]) -> list[P]:
    """Those of the member's pensions whose start ends this benefit's deferral. One that only some take up does not end
    another annuity's, since the two may be alternatives."""
    if benefit.offsets:
        return [other for other in others if other.name == benefit.offsets and not other.offsets]
    pensions = [other for other in others if other.annuity and not (other.health or other.offsets or other.paid_to)]
    if benefit.is_paid_later:
        return pensions
    return [other for other in pensions if benefit.starts_at and other.name != benefit.name and not other.probability]


def payee_age(
    pensions: Sequence[Payable], tested: RuleContext, cases: RuleContext, otherwise: Ints, usual: Rule | None = None
) -> Ints:
    """When the first of the pensions that are due starts. `tested` are the cases as a `when` reads them."""
    ages = np.full(len(cases), LAST_AGE + 1)
    for pension in pensions:
        if len(due := np.flatnonzero(tested.flags(pension.when))):
            ages[due] = np.minimum(ages[due], starting_age(cases.take(due), pension.starts_at or usual))
    return np.where(ages > LAST_AGE, otherwise, ages)


def survival_to_start(
    basis: Basis, tables: tuple[Life, Life], sex: Ints, age: Ints, year: Ints, deferral: Ints, wait: Ints
) -> Floats:
    """The chance of living through the `wait`: on the first table until the `deferral` ends, then on the second."""
    first = np.minimum(deferral, wait)
    in_pay = survival(basis, tables[1], sex, age + first, year + first, wait - first)
    return survival(basis, tables[0], sex, age, year, first) * in_pay


def married_at_start(basis: Basis, cases: RuleContext, wait: Callable[[], Ints]) -> Floats:
    """The share who have a spouse when payments start, some years on."""
    rate = basis.rate("married")
    return rate.of(older(cases, wait()) if basis.dependences.of(rate.source).names & {"age", "year"} else cases)
