"""What a rule or a rate depends on, so that members whom it cannot tell apart are worked out once.

Most rules read service only in steps: `service >= 5`, or a table's rows. Ages are whole, and every stage moves age
and service on by half years. So between two `breaks`, which are fractions of a half year, such a rule gives all
members of one age and like fields the same answer, now and in every later year.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from muster.project.arrays import Floats
from muster.project.rates import BY, Rate, RateTable
from muster.project.rules.arithmetic import COMPARISONS
from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Rule, parse_rule

HALF_YEAR = 0.5
PAY = frozenset({"salary", "contribution_balance"})
_MARGIN = 1e-6  # service this near a break is left as it is, since rounding may decide its side
_MOST_BREAKS = 12
_WHOLE = frozenset({0.0})
_PICKING = ("case", "least", "greatest")
# What a projection changes. A COLA's rule reads the last two of the pension to come.
CHANGING = PAY | {"age", "service", "year", "annual_benefit", "retirement_date"}


@dataclass(frozen=True)
class Dependence:
    """A value is `slope` × service, plus one of `offsets` and some half years. Either is None where it is not known."""

    names: frozenset[str] = frozenset()  # the fields and times that it reads, behind any terms
    slope: int | None = 0
    offsets: frozenset[float] | None = None
    breaks: frozenset[float] = frozenset()
    # Its largest parts that stay the same all through a member's career, such as `hire_date < '2011-07-01'`.
    # A field that a table goes by is here by name.
    fixed_parts: frozenset[Expression | str] = frozenset()

    @property
    def is_stepped(self) -> bool:
        return self.slope == 0 and len(self.breaks) <= _MOST_BREAKS

    @property
    def is_steady(self) -> bool:
        """Whether it is the same for members who differ in pay, and in service between two breaks."""
        return self.is_stepped and not self.names & PAY

    def stepping_at(self, values: Iterable[float]) -> "Dependence":
        """That of something which changes only where this value passes one of `values`, give or take half years."""
        if self.slope == 0:
            return replace(self, offsets=_WHOLE)
        if self.slope not in (1, -1) or self.offsets is None:
            return replace(self, slope=None)
        breaks = _fractions((value - offset) * self.slope for value, offset in product(values, self.offsets))
        return replace(self, slope=0, offsets=_WHOLE, breaks=self.breaks | breaks)

    def spans(self) -> list[tuple[float, float]]:
        """The stretches of a half year within which service makes no difference."""
        edges = sorted({0.0, *self.breaks, HALF_YEAR}) if self.is_stepped else []
        return [(low + _MARGIN, high - _MARGIN) for low, high in pairwise(edges)]

    def alike_service(self, service: Floats) -> Floats:
        """One value for all the service within each span."""
        start = np.floor(service / HALF_YEAR) * HALF_YEAR
        fraction = service - start
        for low, high in self.spans():
            service = np.where((fraction > low) & (fraction < high), start + low, service)
        return service


def together(parts: Iterable[Dependence]) -> Dependence:
    """That of any function of the parts."""
    found = list(parts)
    return Dependence(
        frozenset().union(*(part.names for part in found)),
        0 if all(part.slope == 0 for part in found) else None,
        None,
        frozenset().union(*(part.breaks for part in found)),
        frozenset().union(*(part.fixed_parts for part in found)),
    )


class Dependences:
    """Looks through a plan's named rules and tables."""

    def __init__(self, terms: Mapping[str, Rule], factors: Mapping[str, Rate], accounts: Collection[str] = ()) -> None:
        self._terms, self._factors, self._accounts = terms, factors, accounts
        self._known: dict[Expression, Dependence] = {}

    def of(self, source: Rule | RateTable) -> Dependence:
        if isinstance(source, Rule):
            return self.of_part(expression_of(source))
        keys = {key: self.of(source.by) if source.by and key == BY else self.of_name(key) for key in source.steps}
        steps = (
            read if key == source.graded else read.stepping_at(source.rows[key].unique()) for key, read in keys.items()
        )
        return together([*steps, *map(self.of_name, source.fields)])

    def of_part(self, expression: Expression) -> Dependence:
        if expression not in self._known:
            found = self._work_out(expression)
            is_fixed = found.names and not found.names & CHANGING
            self._known[expression] = replace(found, fixed_parts=frozenset({expression})) if is_fixed else found
        return self._known[expression]

    def of_name(self, name: str) -> Dependence:
        own = frozenset({name})
        if name in self._terms:
            return self.of(self._terms[name])
        if name in self._factors:
            return self.of(self._factors[name].source)
        if name in self._accounts:
            return Dependence(own | {"salary"})
        if name == "first_eligible" and "retirement" in self._terms:
            return self.of_name("retirement")
        if name in ("service", "entry_age") and "service_accrual" in self._terms:
            others = {
                term: rule for term, rule in self._terms.items() if term != "service_accrual"
            }  # it may read service
            service_accrual = Dependences(others, self._factors).of(self._terms["service_accrual"])
            return Dependence(service_accrual.names | {"age", "service"}, None, fixed_parts=service_accrual.fixed_parts)
        if name == "service":
            return Dependence(own, 1, _WHOLE)
        if name == "entry_age":
            return Dependence(frozenset({"age", "service"}), -1, _WHOLE)
        return Dependence(own, 0, _WHOLE if name in ("age", "year") else None, fixed_parts=own - CHANGING)

    def _work_out(self, expression: Expression) -> Dependence:
        operation, parts = expression.operation, [self.of_part(part) for part in expression.parts]
        if operation == "constant":
            return Dependence(offsets=None if expression.constant is None else _fractions([expression.constant]))
        if operation == "name":
            return self._of_call_or_name(expression)
        if operation in ("+", "-") and len(parts) == 2:
            return _sum(parts[0], parts[1], sign=1 if operation == "+" else -1)
        if operation in COMPARISONS or operation == "COMPARE_BETWEEN":
            tests = (_sum(parts[0], other, sign=-1).stepping_at(_WHOLE) for other in parts[1:])
            return replace(together(tests), offsets=_WHOLE)
        if operation in ("floor", "ceil", "ceiling", "round") and len(parts) == 1:
            return parts[0].stepping_at(_WHOLE)
        values = [*parts[1::2], parts[-1]] if operation == "case" else parts
        if operation in _PICKING and all(value.offsets is not None for value in values):
            return replace(together(parts), offsets=frozenset().union(*(value.offsets or () for value in values)))
        return together(parts)

    def _of_call_or_name(self, expression: Expression) -> Dependence:
        call = next((call for call in expression.calls if call.name == expression.name), None)
        if call is None:
            return self.of_name(expression.name)
        if call.function == "first_year":
            return self.of_name(call.argument)
        if call.function in ("years_since", "years_until"):
            read = [self.of_name(call.argument), self.of_name("age"), self.of_name("service").stepping_at(_WHOLE)]
            return replace(together(read), offsets=_WHOLE)
        if call.function == "annuity_factor":
            return together([self.of(parse_rule(call.argument)), *map(self.of_name, ("age", "year", "sex"))])
        if call.function == "service_before":
            service = self.of_name("service")
            return Dependence(service.names | {"as_of"}, None, fixed_parts=service.fixed_parts)
        return Dependence(frozenset({"salary"}))


def _sum(one: Dependence, other: Dependence, sign: int) -> Dependence:
    slope = None if one.slope is None or other.slope is None else one.slope + sign * other.slope
    offsets = None
    if one.offsets is not None and other.offsets is not None:
        offsets = _fractions(a + sign * b for a, b in product(one.offsets, other.offsets))
    # `entry_age + service` is level but for rounding, which a comparison could turn on.
    cancels = slope == 0 and one.slope != 0
    return replace(together([one, other]), slope=None if cancels else slope, offsets=offsets)


def _fractions(values: Iterable[float]) -> frozenset[float]:
    return frozenset(round(value % HALF_YEAR, 10) % HALF_YEAR for value in values)
