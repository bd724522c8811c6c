"""Factors of equal value: for a pension that starts early, and for one in a joint form."""

from functools import cache

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.errors import Problem, ProjectError
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Benefit, Form
from muster.valuation.actives.exit_annuities import ExitAnnuities, StartAges
from muster.valuation.amounts import starting_age
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.factors.cola_rates import at_few_rates

_AGES = (10, 75)  # a rule may give 0, or `age` itself, for no reduction


class EquivalentPensions:
    """A member's own pensions, on the basis of equivalence. One who dies in service is taken to have retired."""

    def __init__(self, basis: Basis, benefit: Benefit, cola: ColaTerms, exit_time: float) -> None:
        own = benefit.model_copy(update={"decrement": "retirement"}) if benefit.decrement == "death" else benefit
        self._stated, on = basis.plan.equivalence, basis.for_equivalence()
        self._pensions = cache(lambda form, rate: ExitAnnuities(on, own, cola, "rising", rate, form, exit_time))

    def values(self, form: Form, start: Ints, cells: Ints, cola_rates: Floats) -> Floats:
        """As [stream, exit], with 0 for a stream that the form lacks."""
        values, rates = (
            np.zeros((3, len(cells))),
            np.full(len(cells), self._stated.cola) if self._stated else cola_rates,
        )
        for age in np.flatnonzero(np.bincount(start)).tolist():
            alike = np.flatnonzero(start == age)
            for rate, at, weights in at_few_rates(rates[alike]):
                factors = self._pensions(form, rate).factors(StartAges(age, age), cells[alike[at]])
                values[: len(factors), alike[at]] += weights * factors
        return values


class SurvivorsOption:
    """What a spouse would keep of a life pension of 1, had the member taken it in a joint form."""

    def __init__(self, basis: Basis, benefit: Benefit, cola: ColaTerms, exit_time: float, form: Form) -> None:
        if not form.survivor_share:
            cause = f"`{benefit.name}` is `as_if_elected` a form that has no `survivor_share`."
            raise ProjectError(Problem("muster.yml (plan)", cause, "Name a joint form."))
        self._benefit, self._form, self._pensions = benefit, form, EquivalentPensions(basis, benefit, cola, exit_time)

    def share_paid(self, at_exit: RuleContext, cells: Ints, cola_rates: Floats) -> Floats:
        start, share = starting_age(at_exit, self._benefit.starts_at), self._form.survivor_share
        for_life = self._pensions.values(Form(), start, cells, cola_rates)[0]
        member, survivor, alone = self._pensions.values(self._form, start, cells, cola_rates)
        joint = member + share * survivor - alone
        paid: Floats = share * np.divide(for_life - alone, joint, out=np.ones(len(cells)), where=joint > 0)
        return paid


class EarlyReduction:
    """Compares pensions on the member's life alone, with the benefit's certain years, on the basis of equivalence."""

    def __init__(self, basis: Basis, benefit: Benefit, cola: ColaTerms, exit_time: float) -> None:
        self._benefit, self._pensions = benefit, EquivalentPensions(basis, benefit, cola, exit_time)
        self._form = Form(certain_years=0 if benefit.decrement == "death" else benefit.certain_years)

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
        now, later = (self._pensions.values(self._form, age, cells, cola_rates)[0] for age in (start, in_full))
        share: Floats = np.divide(later, now, out=np.ones(len(cells)), where=now > 0)
        return share
