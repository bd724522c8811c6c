"""A short cut for rules that are plain arithmetic: numpy gives DuckDB's answer, several times as fast.

It is taken only where the two cannot differ: on doubles and flags, with nothing empty, infinite or
undefined. DuckDB works out every other rule, and every part of a rule that has only constants in it.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache, reduce
from typing import Any, Literal

import duckdb
import numpy as np
from numpy.typing import NDArray

from muster.project.rules import Node, as_sql, engine, expressions, syntax_tree

Inputs = Mapping[str, NDArray[Any]]
Formula = Callable[[Inputs], Any]
# DuckDB keeps `exact` numbers as integers or decimals until they meet a double.
Kind = Literal["double", "exact", "flag"]

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "least": np.minimum}
_ARITHMETIC |= {"greatest": np.maximum}
_COMPARISONS = {
    "COMPARE_EQUAL": np.equal,
    "COMPARE_NOTEQUAL": np.not_equal,
    "COMPARE_LESSTHAN": np.less,
    "COMPARE_LESSTHANOREQUALTO": np.less_equal,
    "COMPARE_GREATERTHAN": np.greater,
    "COMPARE_GREATERTHANOREQUALTO": np.greater_equal,
}
_LOGIC = {"CONJUNCTION_AND": np.logical_and, "CONJUNCTION_OR": np.logical_or}


class _NotPlainError(Exception):
    """The rule is for DuckDB."""


def work_out(sql: str, inputs: Inputs) -> NDArray[Any] | None:
    """The rule's values on finite doubles and flags; None if it is for DuckDB."""
    formula = _formula(sql, frozenset(name for name, values in inputs.items() if values.dtype == np.bool_))
    if formula is None:
        return None
    try:
        with np.errstate(all="raise"):
            return np.asarray(formula(inputs))
    except FloatingPointError:
        return None


@cache
def may_be_plain(sql: str) -> bool:
    """Whether it is worth gathering a rule's inputs."""
    known = {*_ARITHMETIC, "if", ""}
    return "'" not in sql and all(node.get("function_name", "") in known for node in expressions(syntax_tree(sql)))


@cache
def _formula(sql: str, flags: frozenset[str]) -> Formula | None:
    try:
        kind, formula = _translate(syntax_tree(sql)["statements"][0]["node"]["select_list"][0], flags)
    except (_NotPlainError, RecursionError, duckdb.Error):
        return None
    return None if kind == "exact" else formula


def _translate(node: Node, flags: frozenset[str]) -> tuple[Kind, Formula]:
    def numbers(*nodes: Node, may_be_exact: bool = False) -> tuple[Kind, list[Formula]]:
        kinds, formulas = zip(*(_translate(child, flags) for child in nodes), strict=True)
        if "flag" in kinds or not ("double" in kinds or may_be_exact):
            raise _NotPlainError
        return "double" if "double" in kinds else "exact", list(formulas)

    def tests(*nodes: Node) -> list[Formula]:
        kinds, formulas = zip(*(_translate(child, flags) for child in nodes), strict=True)
        if set(kinds) != {"flag"}:
            raise _NotPlainError
        return list(formulas)

    def choice(whens: list[Node], thens: list[Node]) -> tuple[Kind, Formula]:
        conditions, (kind, [*values, otherwise]) = tests(*whens), numbers(*thens, may_be_exact=True)
        return kind, lambda x: np.select([c(x) for c in conditions], [v(x) for v in values], otherwise(x))

    def folded(operation: Any, parts: list[Formula]) -> Formula:
        return lambda x: reduce(operation, (part(x) for part in parts))

    if not any(part["class"] == "COLUMN_REF" for part in expressions(node)):
        constant = _constant(node)
        return "exact", lambda x: constant
    kind, function = node["type"], node.get("function_name")
    arguments = [argument["expression"] for argument in node.get("arguments", ())]
    if kind == "COLUMN_REF":
        name = ".".join(node["column_names"]).lower()
        return "flag" if name in flags else "double", lambda x: x[name]
    if function in _ARITHMETIC and len(arguments) > 1:
        return "double", folded(_ARITHMETIC[function], numbers(*arguments)[1])
    if kind in _COMPARISONS:
        return "flag", folded(_COMPARISONS[kind], numbers(node["left"], node["right"])[1])
    if kind in _LOGIC:
        return "flag", folded(_LOGIC[kind], tests(*node["children"]))
    if kind == "OPERATOR_NOT":
        [test] = tests(*node["children"])
        return "flag", lambda x: ~test(x)
    if function == "if" and len(arguments) == 3:
        return choice(arguments[:1], arguments[1:])
    if kind == "CASE_EXPR":
        checks = node["case_checks"]
        return choice([c["when_expr"] for c in checks], [*(c["then_expr"] for c in checks), node["else_expr"]])
    raise _NotPlainError


def _constant(node: Node) -> float:
    sql = as_sql(node)
    [(value, as_double)] = engine().execute(f"select {sql}, try_cast(({sql}) as double)").fetchall()
    if type(value) not in (int, float, Decimal) or not np.isfinite(as_double):
        raise _NotPlainError
    return float(as_double)
