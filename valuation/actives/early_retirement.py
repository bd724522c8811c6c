"""The reduction that makes a pension which starts early worth as much as the full one would be."""

from functools import cache

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.errors import Problem, ProjectError
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Benefit, Form
from muster.valuation.actives.exit_annuities import ExitAnnuities
from muster.valuation.amounts import starting_age
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.factors.cola_rates import at_few_rates

_AGES = (10, 75)  # a rule may give 0, or `age` itself, for no reduction


class EarlyReduction:
    """Compares pensions on the member's life alone, with the benefit's certain years, on the basis of equivalence."""

    def __init__(self, basis: Basis, benefit: Benefit, cola: ColaTerms) -> None:
        form, self._benefit, self._equivalence = (
            Form(certain_years=benefit.certain_years),
            benefit,
            basis.plan.equivalence,
        )
        self._pensions = cache(lambda rate: ExitAnnuities(basis.for_equivalence(), benefit, cola, "rising", rate, form))

    def share_paid(self, at_exit: RuleContext, cells: Ints, cola_rates: Floats) -> Floats:
        rule, start = self._benefit.reduced_from, starting_age(at_exit, self._benefit.starts_at)
        assert rule is not None
        stated = at_exit.numbers(rule)
        early = stated > at_exit.array("age")
        if (odd := ((stated > 0) & (stated < _AGES[0])) | (early & (stated > _AGES[1]))).any():
            cause = f"`reduced_from` gives {stated[odd][0]:g}, which is not a retirement age."
            remedy = "Give the age at which the pension is paid in full. A reduction by rule belongs in `annuity`."
            raise ProjectError(Problem(rule.place, cause, remedy), row_ids=at_exit.row_ids(odd))
        in_full = np.maximum(starting_age(at_exit, rule) * early, start)
        rates = np.full(len(cells), self._equivalence.cola) if self._equivalence else cola_rates
        now, later = self._value(start, cells, rates), self._value(in_full, cells, rates)
        share: Floats = np.divide(later, now, out=np.ones(len(cells)), where=now > 0)
        return share

    def _value(self, start: Ints, cells: Ints, rates: Floats) -> Floats:
        value = np.zeros(len(cells))
        for age in np.flatnonzero(np.bincount(start)).tolist():
            alike = np.flatnonzero(start == age)
            for rate, at, weights in at_few_rates(rates[alike]):
                value[alike[at]] += weights * self._pensions(rate).factors(age, cells[alike[at]])[0]
        return value
