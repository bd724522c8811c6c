"""A short cut for rules that are plain arithmetic: numpy gives DuckDB's answer, several times as fast.

It is taken only where the two cannot differ: on doubles and flags, with nothing empty, infinite or
undefined. DuckDB works out every other rule.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Rule

Inputs = Mapping[str, NDArray[Any]]
Formula = Callable[[Inputs], Any]
# DuckDB keeps `exact` numbers as integers or decimals until they meet a double.
Kind = Literal["double", "exact", "flag"]

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "least": np.minimum}
_ARITHMETIC |= {"greatest": np.maximum}
COMPARISONS = {
    "COMPARE_EQUAL": np.equal,
    "COMPARE_NOTEQUAL": np.not_equal,
    "COMPARE_LESSTHAN": np.less,
    "COMPARE_LESSTHANOREQUALTO": np.less_equal,
    "COMPARE_GREATERTHAN": np.greater,
    "COMPARE_GREATERTHANOREQUALTO": np.greater_equal,
}
_LOGIC = {"CONJUNCTION_AND": np.logical_and, "CONJUNCTION_OR": np.logical_or}
_PLAIN = {*_ARITHMETIC, *COMPARISONS, *_LOGIC, "OPERATOR_NOT", "case", "name", "constant"}


class _NotPlainError(Exception):
    """The rule is for DuckDB."""


def work_out(rule: Rule, inputs: Inputs) -> NDArray[Any] | None:
    """The rule's values on finite doubles and flags; None if it is for DuckDB."""
    formula = _formula(rule, frozenset(name for name, values in inputs.items() if values.dtype == np.bool_))
    if formula is None:
        return None
    try:
        with np.errstate(all="raise"):
            return np.asarray(formula(inputs))
    except FloatingPointError:
        return None


@cache
def may_be_plain(rule: Rule) -> bool:
    """Whether it is worth gathering a rule's inputs."""
    try:
        return "'" not in rule.sql and all(part.operation in _PLAIN for part in expression_of(rule).every_part())
    except RecursionError:
        return False


@cache
def _formula(rule: Rule, flags: frozenset[str]) -> Formula | None:
    try:
        kind, formula = _translate(expression_of(rule), flags)
    except (_NotPlainError, RecursionError):
        return None
    return None if kind == "exact" else formula


def _translate(expression: Expression, flags: frozenset[str]) -> tuple[Kind, Formula]:
    def numbers(parts: Sequence[Expression], *, may_be_exact: bool = False) -> tuple[Kind, list[Formula]]:
        kinds, formulas = zip(*(_translate(part, flags) for part in parts), strict=True)
        if "flag" in kinds or not ("double" in kinds or may_be_exact):
            raise _NotPlainError
        return "double" if "double" in kinds else "exact", list(formulas)

    def tests(parts: Sequence[Expression]) -> list[Formula]:
        kinds, formulas = zip(*(_translate(part, flags) for part in parts), strict=True)
        if set(kinds) != {"flag"}:
            raise _NotPlainError
        return list(formulas)

    def folded(operation: Any, parts: list[Formula]) -> Formula:
        return lambda x: reduce(operation, (part(x) for part in parts))

    operation, parts = expression.operation, expression.parts
    if (constant := expression.constant) is not None:
        return "exact", lambda x: constant
    if operation == "name":
        name = expression.name
        return "flag" if name in flags else "double", lambda x: x[name]
    if operation in _ARITHMETIC and len(parts) > 1:
        return "double", folded(_ARITHMETIC[operation], numbers(parts)[1])
    if operation in COMPARISONS:
        return "flag", folded(COMPARISONS[operation], numbers(parts)[1])
    if operation in _LOGIC:
        return "flag", folded(_LOGIC[operation], tests(parts))
    if operation == "OPERATOR_NOT":
        [test] = tests(parts)
        return "flag", lambda x: ~test(x)
    if operation == "case":
        conditions = tests(parts[:-1:2])
        kind, [*values, otherwise] = numbers([*parts[1::2], parts[-1]], may_be_exact=True)
        return kind, lambda x: np.select([c(x) for c in conditions], [v(x) for v in values], otherwise(x))
    raise _NotPlainError
