"""Finds the comparisons in a rule that are apt not to mean what their writer meant."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Rule

_SAME = ("COMPARE_EQUAL", "COMPARE_NOTEQUAL", "COMPARE_IN")
# With the name on its left, each of these puts 64.5 on the other side from 64.
_UP_TO = ("COMPARE_LESSTHANOREQUALTO", "COMPARE_GREATERTHAN")
_MIRRORED = {"COMPARE_GREATERTHANOREQUALTO": _UP_TO[0], "COMPARE_LESSTHAN": _UP_TO[1]}


def codes_tested(rule: Rule) -> Iterator[tuple[str, str]]:
    """Each name, and a text that it is compared with."""
    for operation, name, other in _with_constants(rule):
        if operation in _SAME and (literal := other.node.get("literal", {})).get("kind") == "STRING":
            yield name, literal["text"]


@cache
def codes_sought(rule: Rule) -> list[str]:
    """Those of a rule that is no more than `tier = '1'` or `tier in ('1', '2')`, which needs no query."""
    if len(rule.names) != 1 or rule.calls or "'" not in rule.sql:
        return []
    whole = expression_of(rule)
    if whole.operation not in ("COMPARE_EQUAL", "COMPARE_IN") or whole.parts[0].operation != "name":
        return []
    literals = [part.node.get("literal", {}) for part in whole.parts[1:]]
    return [each["text"] for each in literals] if all(each.get("kind") == "STRING" for each in literals) else []


def read_as_text(rule: Rule) -> set[str]:
    """The names that it hands to a function, `like` or a cast, and does not just compare."""
    whole = (*_SAME, "COMPARE_NOT_IN", "OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL", "OPERATOR_COALESCE", "case")
    parts = (part for part in expression_of(rule).every_part() if part.operation not in whole) if rule.names else ()
    return {inner.name for part in parts for inner in part.parts if inner.operation == "name"}


def takes_for_whole(rule: Rule, name: str, *, bounds_too: bool) -> bool:
    """Whether it has `name = 65` or `name between 60 and 64`; or, with `bounds_too`, `name <= 64` or `name > 64`."""
    operations = (*_SAME, "COMPARE_BETWEEN", *_UP_TO * bounds_too)
    return any(
        operation in operations and tested == name and other.constant and other.constant.is_integer()
        for operation, tested, other in _with_constants(rule)
    )


def bounded_names(rule: Rule) -> set[str]:
    """The names that it tests against a number above 0, as in `service >= 5`."""
    return {name for operation, name, other in _with_constants(rule) if operation not in _SAME and other.constant}


def with_their_terms(rules: Iterable[Rule], terms: Mapping[str, Rule]) -> Iterator[Rule]:
    for rule in rules:
        yield rule
        yield from with_their_terms((terms[name] for name in sorted(rule.names & terms.keys())), terms)


def _with_constants(rule: Rule) -> Iterator[tuple[str, str, Expression]]:
    """Each comparison of a bare name with a constant, turned so that the name is on the left."""
    for part in expression_of(rule).every_part() if rule.names else ():
        if not part.operation.startswith("COMPARE_"):
            continue
        first, *others = part.parts
        if first.operation == "name":
            yield from ((part.operation, first.name, other) for other in others if other.operation == "constant")
        elif first.operation == "constant" and len(others) == 1 and others[0].operation == "name":
            yield _MIRRORED.get(part.operation, part.operation * (part.operation in _SAME)), others[0].name, first
