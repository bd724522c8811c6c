"""A benefit's amounts on some exits: for each member in turn, or for all who share a cohort at once."""

from collections import ChainMap
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.errors import MusterError
from muster.project.rules.context import SERVICE_PLACES, RuleContext
from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Call, Rule
from muster.valuation.actives.cohorts.forming import figure_name
from muster.valuation.actives.cohorts.grouping import NONE, SALARY, SERVICE, Cohorts, Powers, SharedCohorts, balance_of
from muster.valuation.actives.cohorts.polynomials import Polynomial
from muster.valuation.actives.projection import ActiveProjection
from muster.valuation.amounts import bounded

_MOST_TERMS = 24


@dataclass(frozen=True)
class OwnExits:
    """One member's exit in each case."""

    projection: ActiveProjection
    due: Ints  # flat indices into [year, cohort]
    leavers: RuleContext  # at the start of the year
    at_exit: RuleContext
    to_serve: Floats | None  # where benefits are frozen: the service until this one is wholly earned, on every exit

    @property
    def varying(self) -> set[str]:
        """What differs between the members of a cohort, and changes along a career."""
        return {"service", "salary", "contribution_balance", *self.projection.basis.plan.accounts}

    @property
    def with_all_service(self) -> RuleContext:
        """At the exit, for who gets a benefit and when. Service counts toward that even where it earns no more."""
        frozen = self.to_serve is not None
        return self.leavers.later(self.projection.exit_time) if frozen else self.at_exit

    def amount(self, rule: Rule | None) -> Polynomial:
        return self.like(bounded(self.at_exit, rule, "an amount"))

    def like(self, values: Floats) -> Polynomial:
        return Polynomial(Cohorts(self.at_exit.members), self.at_exit.member, {NONE: values})


class _NotAPolynomialError(Exception):
    """The rule has to be worked out for each member."""


@dataclass(frozen=True)
class SharedExits(OwnExits):
    """A cohort's exit in each case."""

    cohorts: SharedCohorts
    unserved: bool = False  # every member is taken to have no service and no balance

    def amount(self, rule: Rule | None) -> Polynomial:
        """NaN wherever the answer, or the error, has to come from each member's own case."""
        amount = self.signed(rule)
        return amount.where(amount.signs()[0], np.nan)

    def signed(self, rule: Rule | None) -> Polynomial:
        try:
            with np.errstate(all="ignore"):
                return self._read(expression_of(rule)) if rule else self.like(np.zeros(len(self.due)))
        except (_NotAPolynomialError, MusterError):
            return self.like(np.full(len(self.due), np.nan))

    def like(self, values: Floats) -> Polynomial:
        return Polynomial(self.cohorts, self.at_exit.member, {NONE: values})

    def by_member(self, exits: Ints) -> tuple[OwnExits, Ints]:
        """Some of these exits, once for each member on the cohort; and which exit each was."""
        place, member = self.cohorts.members_on(self.at_exit.member[exits])
        exits = exits[place]

        def own(shared: Polynomial) -> Floats:
            return reduce(np.add, (ours[exits] * self.cohorts.factor(p)[member] for p, ours in shared.terms.items()))

        cases, values = self.at_exit.take(exits), {name: own(self._varying(name)) for name in self.varying}
        values["service"] = values["service"].round(SERVICE_PLACES)
        if "entry_age" in cases.values:
            values["entry_age"] = (cases.array("entry_age") - self.cohorts.factor(SERVICE)[member]).round(
                SERVICE_PLACES
            )
        cases = replace(
            cases,
            members=self.cohorts.members,
            member=member,
            values=ChainMap(values, cases.values),  # type: ignore[arg-type]
            career=lambda call: own(self._average_pay(call)),
        )
        return OwnExits(self.projection, self.due[exits], self.leavers.take(exits), cases, self.to_serve), exits

    def _varying(self, name: str) -> Polynomial:
        model_point = self.like(self.at_exit.array(name))
        if name == "salary":
            return model_point.like({SALARY: model_point.terms[NONE]})
        if self.unserved:
            return model_point
        if name == "service":  # before the first day, it is 0 for everyone
            return model_point + model_point.like({SERVICE: (self.leavers.array(name) > 0).astype(np.float64)})
        grown = self.projection.opening_growth[name].ravel()[self.due]
        return model_point.like({SALARY: model_point.terms[NONE], balance_of(name): grown})

    def _average_pay(self, call: Call) -> Polynomial:
        """The model point's is over the projected years. Each year of a member's history adds its own share."""
        career = self.at_exit.career
        assert career is not None
        shares = ((name, career(Call(name, call.argument))) for name in self.cohorts.history)
        known: dict[Powers, Floats] = {(*SALARY, name): share for name, share in shares if share.any()}
        return Polynomial(self.cohorts, self.at_exit.member, {SALARY: career(call), **known})

    def _service_before(self, day: date) -> Polynomial:
        then = self.like(self.at_exit.service_on(day))
        then += then.like({SERVICE: np.ones(len(self.due))})
        return then.larger(self.like(np.zeros(len(self.due))))[0].smaller(self._varying("service"))

    def _read(self, expression: Expression) -> Polynomial:
        operation, parts = expression.operation, expression.parts
        if self._figures_in(expression) == {expression}:
            is_empty = self.cohorts.figures[name := figure_name(expression)].is_null().to_numpy()[self.cohorts.firsts]
            return Polynomial(
                self.cohorts, self.at_exit.member, {(name,): np.where(is_empty, np.nan, 1.0)[self.at_exit.member]}
            )
        if self._is_steady(expression):
            return self.like(self.at_exit.numbers(expression.rule, required=False))
        if operation == "name":
            return self._read_name(expression)
        if operation == "case" and all(map(self._is_steady, parts[:-1:2])):
            found = self._read(parts[-1])
            for when, then in reversed(list(zip(parts[:-1:2], parts[1::2], strict=True))):
                found = self._read(then).where(self.at_exit.flags(when.rule, if_empty=False), found)
            return found
        if operation == "/" and self._is_steady(parts[1]):
            return self._read(parts[0]) * (1 / self._read(parts[1]).terms[NONE])
        if operation not in _OPERATIONS or len(parts) == 1:
            raise _NotAPolynomialError
        if len((found := reduce(_OPERATIONS[operation], map(self._read, parts))).terms) > _MOST_TERMS:
            raise _NotAPolynomialError
        return found

    def _read_name(self, expression: Expression) -> Polynomial:
        name, rule = expression.name, expression.rule
        if name in self.varying:
            return self._varying(name)
        if name in self.at_exit.terms and name not in self.at_exit.rounded_in:
            return self._read(expression_of(self.at_exit.terms[name]))
        for call in rule.calls:
            if call.reads_pay:
                return self._average_pay(call)
            if call.function == "service_before":
                return self._service_before(date.fromisoformat(call.argument))
        raise _NotAPolynomialError

    def _is_steady(self, expression: Expression) -> bool:
        return self.projection.basis.dependences.of_part(expression).is_steady and not self._figures_in(expression)

    def _figures_in(self, expression: Expression) -> set[Expression]:
        """Its parts that differ between the members of a cohort, though not over their careers."""
        figures = self.cohorts.figures.columns
        parts = self.projection.basis.dependences.of_part(expression).fixed_parts if figures else ()
        return {part for part in parts if isinstance(part, Expression) and figure_name(part) in figures}


_OPERATIONS = {
    "+": Polynomial.__add__,
    "-": Polynomial.__sub__,
    "*": Polynomial.__mul__,
    "least": Polynomial.smaller,
    "greatest": lambda one, other: one.larger(other)[0],
}
