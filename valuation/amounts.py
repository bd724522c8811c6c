"""A benefit's rules as numbers, checked."""

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.errors import Problem, ProjectError
from muster.project.rules.comparisons import with_their_terms
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.schema.plan import Payable


def bounded(cases: RuleContext, rule: Rule | None, what: str, most: float = np.inf) -> Floats:
    """A rule's numbers, which must lie between 0 and `most`. No rule gives 0."""
    if rule is None:
        return np.zeros(len(cases))
    numbers = cases.numbers(rule)
    if len(numbers) and (numbers.min() < -1e-9 or numbers.max() > most + 1e-9):
        case = int(np.argmax(wrong := (numbers < -1e-9) | (numbers > most + 1e-9)))
        fault = "below 0" if numbers[case] < 0 else f"above {most:g}"
        cause = f"The rule `{rule}` gives {what} {fault} for {cases.place(case)}."
        raise ProjectError(
            Problem(rule.place, cause, "Bound it with `greatest` or `least`."), row_ids=cases.row_ids(wrong)
        )
    return numbers


def starting_age(cases: RuleContext, rule: Rule | None) -> Ints:
    """Rounded up; but a rule that gives a mid-year leaver's own age means at once, and so does no rule."""
    stated = bounded(cases, rule, "a starting age", LAST_AGE) - 1e-9
    ages = np.ceil(stated)
    if rule and any("age" in each.names for each in with_their_terms([rule], cases.terms)):
        ages = np.where(stated <= cases.array("age"), np.minimum(ages, np.floor(cases.array("age"))), ages)
    return ages.astype(np.int64)


def weight(basis: Basis, benefit: Payable, status: str, cases: RuleContext) -> Floats | None:
    """The share who get a benefit, raised by any loads on it, and negative for an offset; None for 1."""
    weights = bounded(cases, benefit.probability, "a probability", 1) if benefit.probability else None
    for load in basis.assumptions.loads:
        if load.is_on(benefit.name, status, health=benefit.health):
            weights = (1 if weights is None else weights) * (1 + load.rate * cases.flags(load.when))
    if benefit.offsets:
        return -np.ones(len(cases)) if weights is None else -weights
    return weights
