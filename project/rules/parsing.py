"""Rules: SQL expressions that a project file gives, checked and made ready for DuckDB."""

import json
import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import duckdb

from muster.project.database import sandbox

Node = dict[str, Any]  # of the syntax tree that DuckDB gives

MAX_RULE_LENGTH = 20_000
MAX_RULE_DEPTH = 90

# Functions that Muster works out itself, since they need a member's whole career.
ELIGIBILITY_FUNCTIONS = ("first_year", "years_since", "years_until")
CAREER_FUNCTIONS = (
    "final_average_pay",
    "highest_average_pay",
    "service_before",
    "annuity_factor",
    *ELIGIBILITY_FUNCTIONS,
)

_PLAIN = {"BETWEEN", "CASE", "CAST", "COLUMN_REF", "COMPARISON", "CONJUNCTION", "CONSTANT", "FUNCTION"}
_PLAIN |= {"OPERATOR", "TYPE"}
# The same inputs must give the same numbers, so nothing may read the clock, chance or the machine.
_UNSTABLE = re.compile(
    r"random|uuid|^now$|^today$|^ago$|current|timestamp$|sleep|setseed|^getenv$|^getvariable$|^(next|curr|set)val$"
    r"|^write_log$|^error$|^stats$|^unnest$|^pg_|serialize"
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_local = threading.local()


@dataclass(frozen=True)
class Call:
    """A career function with its argument: a number, or the name of an eligibility."""

    function: str
    argument: str

    @property
    def name(self) -> str:
        return f"{self.function}({self.argument})"

    @property
    def reads_pay(self) -> bool:
        return self.function.endswith("_pay")


@dataclass(frozen=True)
class Rule:
    text: str
    sql: str  # each career function has become a column named after its call
    names: frozenset[str] = frozenset()
    calls: frozenset[Call] = frozenset()
    constant: float | None = None
    place: str = field(default="muster.yml", compare=False)

    def __str__(self) -> str:
        """The text, less any value that could pick out one member, since it goes to reports and logs."""
        names_someone = any(re.search("member_id|name|ssn", name) for name in self.names)
        one_birthday = re.search(r"(?i)birth_date\s*(=|in\b)", self.text)
        return masked(self.text) if names_someone or one_birthday else self.text


def masked(text: str) -> str:
    return re.sub(r"'(?:[^']|'')*'|\d{4}-\d\d-\d\d|\b\d{4,}\b", "…", text)


def engine() -> duckdb.DuckDBPyConnection:
    """This thread's connection for rules. Callers bring their own parallelism."""
    if not hasattr(_local, "connection"):
        _local.connection = sandbox(threads="1")
    connection: duckdb.DuckDBPyConnection = _local.connection
    return connection


def read_number(text: str) -> float | None:
    """`0.07` or `7%` as a number; None for anything else."""
    digits = text.strip().removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits):
        return None
    return round(float(digits) / 100, 14) if text.strip().endswith("%") else float(digits)


def parse_rule(text: str, place: str = "muster.yml") -> Rule:
    """Raises ValueError, in words for the user, unless `text` is one plain SQL expression."""
    text = text.strip()
    if len(text) > MAX_RULE_LENGTH:
        raise ValueError(
            f"The rule has {len(text):,} characters, over the limit of {MAX_RULE_LENGTH:,}. "
            "Move its figures to a rate table."
        )
    if (number := read_number(text)) is not None:
        return Rule(text, repr(number), constant=number, place=place)
    try:
        return Rule(text, *_compile(text), place=place)
    except RecursionError:
        raise ValueError(
            f"The rule is nested more than {MAX_RULE_DEPTH} deep. Use `case`, a table or named terms."
        ) from None


@cache
def _compile(text: str) -> tuple[str, frozenset[str], frozenset[Call]]:
    tree = syntax_tree(_percents_as_fractions(text))
    if _depth(tree) > MAX_RULE_DEPTH:
        raise RecursionError
    names, calls = set(), set()
    for node in expressions(tree):
        function = node.get("function_name", "").lower()
        if node["class"] not in _PLAIN or _UNSTABLE.search(function):
            what = f"`{function}`" if function else f"a {node['class'].lower().replace('_', ' ')}"
            raise ValueError(f"A rule cannot use {what}. Write it over one member's fields alone.")
        if function in CAREER_FUNCTIONS:
            call = Call(function, _argument(node))
            calls.add(call)
            node.clear()
            node.update({"class": "COLUMN_REF", "type": "COLUMN_REF", "column_names": [call.name]})
        elif node["class"] == "COLUMN_REF":
            names.add(".".join(node["column_names"]).lower())
    return as_sql(tree["statements"][0]["node"]["select_list"][0]), frozenset(names), frozenset(calls)


def _depth(tree: Node) -> int:
    deepest, waiting = 0, list[tuple[Any, int]]([(tree, 0)])
    while waiting:
        node, depth = waiting.pop()
        depth += isinstance(node, dict) and "class" in node
        deepest = max(deepest, depth)
        waiting += (
            (part, depth)
            for part in (node.values() if isinstance(node, dict) else node)
            if isinstance(part, dict | list)
        )
    return deepest


def as_sql(expression: Node) -> str:
    tree = syntax_tree("1")
    tree["statements"][0]["node"]["select_list"] = [expression]
    [(query,)] = engine().execute("select json_deserialize_sql(?)", [json.dumps(tree)]).fetchall()
    return str(query).removeprefix("SELECT ")


def _percents_as_fractions(text: str) -> str:
    """`2.5% * service` means 0.025 × service, while `service % 5` stays a remainder."""
    percent = r"(?<![\w.])(\d+\.?\d*|\.\d+)%(?=\s*($|[-+*/,)<>=]|(?:and|or|then|else|end|when)\b))"
    parts = re.split(r"('(?:[^']|'')*')", text)
    parts[::2] = [re.sub(percent, lambda m: repr(read_number(m[0])), part, flags=re.I) for part in parts[::2]]
    return "".join(parts)


def syntax_tree(text: str) -> Node:
    def parse(expression: str) -> Node:
        [(tree,)] = engine().execute("select json_serialize_sql(?)", [f"select {expression}"]).fetchall()
        parsed: Node = json.loads(tree)
        return parsed

    # Only a lone expression parses both bare and in brackets, with nothing before or after it.
    for tree in (parse(text), parse(f"({text}\n)")):
        if tree["error"]:
            reason = tree["error_message"].splitlines()[0]
            raise ValueError(
                f"The rule `{masked(text)[:200]}` does not parse: {masked(reason)}. "
                "Write one SQL expression, such as `age >= 60 and service >= 5`."
            )
    bare = parse(text)
    if len(bare["statements"]) != 1 or len(bare["statements"][0]["node"].get("select_list", ())) != 1:
        raise ValueError(f"`{text[:200]}` is more than one expression. Write decimals with a point.")
    return tree


def expressions(node: object) -> Iterator[Node]:
    if isinstance(node, dict):
        if "class" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from expressions(child)


def _argument(call: Node) -> str:
    arguments = [argument["expression"] for argument in call.get("arguments", ())]
    function, is_a_name = call["function_name"].lower(), [each["class"] for each in arguments] == ["COLUMN_REF"]
    if is_a_name and function in (*ELIGIBILITY_FUNCTIONS, "annuity_factor"):
        return str(arguments[0]["column_names"][-1]).lower()
    if function in ELIGIBILITY_FUNCTIONS:
        raise ValueError(f"`{function}` takes the name of an eligibility, as in `{function}(retirement)`.")
    if function == "service_before":
        with suppress(ValueError, KeyError):
            [argument] = arguments
            return str(date.fromisoformat(argument.get("child", argument)["literal"]["text"]))
        raise ValueError("`service_before` takes a date in quotes, as in `service_before('2011-07-01')`.")
    if len(arguments) == 1 and (years := read_number(arguments[0].get("literal", {}).get("text", ""))):
        return f"{years:g}"
    if function == "annuity_factor":
        raise ValueError("`annuity_factor` takes `age`, a number, or the name of a term that gives an age.")
    raise ValueError(
        f"`{call['function_name']}` takes one number above 0. Where it differs by member, write "
        "`if(tier = '1', final_average_pay(3), final_average_pay(5))`."
    )
