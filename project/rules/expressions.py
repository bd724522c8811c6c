"""A rule taken apart, for code that reasons about its form."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from math import isfinite

import duckdb

from muster.project.rules.parsing import Call, Node, Rule, as_sql, engine, expressions, read_number, syntax_tree


@dataclass(frozen=True, eq=False)
class Expression:
    """One part of a rule. Its `operation` is `constant`, `name`, `case`, a function, or DuckDB's word for it.

    A `case`, which `if` is too, has each condition and its value in turn, and then the value otherwise.
    """

    node: Node
    operation: str
    parts: tuple["Expression", ...]
    calls: frozenset[Call]  # the whole rule's

    @property
    def name(self) -> str:
        return ".".join(self.node["column_names"]).lower()

    @cached_property
    def constant(self) -> float | None:
        """A part that has only constants in it, and comes to a number."""
        if self.operation != "constant":
            return None
        if (literal := self.node.get("literal", {})).get("kind") in ("INTEGER", "NUMERIC"):
            return read_number(literal["text"])
        with suppress(duckdb.Error):
            sql = as_sql(self.node)
            [(value, as_double)] = engine().execute(f"select {sql}, try_cast(({sql}) as double)").fetchall()
            if type(value) in (int, float, Decimal) and isfinite(as_double):
                return float(as_double)
        return None

    @cached_property
    def rule(self) -> Rule:
        """This part as a rule of its own."""
        if self.constant is not None:
            return Rule(repr(self.constant), repr(self.constant), constant=self.constant)
        read = {part.name for part in self.every_part() if part.operation == "name"}
        calls = frozenset(call for call in self.calls if call.name in read)
        sql = as_sql(self.node)
        text = self.name if self.operation == "name" else sql
        return Rule(text, sql, frozenset(read - {call.name for call in calls}), calls)

    def every_part(self) -> Iterator["Expression"]:
        yield self
        for part in self.parts:
            yield from part.every_part()


@cache
def expression_of(rule: Rule) -> Expression:
    return _taken_apart(syntax_tree(rule.sql)["statements"][0]["node"]["select_list"][0], rule.calls)


def _taken_apart(node: Node, calls: frozenset[Call]) -> Expression:
    if node["class"] == "COLUMN_REF":
        return Expression(node, "name", (), calls)
    if not any(part["class"] == "COLUMN_REF" for part in expressions(node)):
        return Expression(node, "constant", (), calls)
    parts = tuple(_taken_apart(child, calls) for child in _children(list(node.values())))
    operation = node.get("function_name", "").lower() or node["type"]
    is_case = operation == "CASE_EXPR" or (operation == "if" and len(parts) == 3)
    return Expression(node, "case" if is_case else operation, parts, calls)


def _children(values: list[object]) -> Iterator[Node]:
    for value in values:
        if isinstance(value, dict) and "class" in value:
            yield from [value] * (value["class"] != "TYPE")
        elif isinstance(value, dict | list):
            yield from _children(list(value.values()) if isinstance(value, dict) else value)
