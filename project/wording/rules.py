"""A rule in words. One that has no plain reading is quoted as it stands."""

from collections.abc import Mapping, Sequence
from datetime import date

from muster.project.calendar import day_in_words
from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Call, Rule

_COMPARISONS = {
    "COMPARE_EQUAL": ("is", "is"),
    "COMPARE_NOTEQUAL": ("is not", "is not"),
    "COMPARE_GREATERTHANOREQUALTO": ("is at least", "is on or after"),
    "COMPARE_GREATERTHAN": ("is over", "is after"),
    "COMPARE_LESSTHANOREQUALTO": ("is at most", "is on or before"),
    "COMPARE_LESSTHAN": ("is under", "is before"),
}
_OPERATORS = {"+": ("+", 1), "-": ("−", 1), "*": ("×", 2), "/": ("÷", 2)}  # each with how tightly it binds
_CONJUNCTIONS = {"CONJUNCTION_AND": " and ", "CONJUNCTION_OR": ", or "}
_PATTERNS = {
    ("COMPARE_BETWEEN", 3): "{} is from {} to {}",
    ("OPERATOR_IS_NULL", 1): "{} is not given",
    ("OPERATOR_IS_NOT_NULL", 1): "{} is given",
    ("OPERATOR_COALESCE", 2): "{}, or where that is not given, {}",
    ("floor", 1): "{}, rounded down",
    ("ceil", 1): "{}, rounded up",
    ("round", 1): "{}, rounded",
    ("power", 2): "{} to the power of {}",
    ("^", 2): "{} to the power of {}",
    ("year", 1): "the year of {}",
}
_EXTREMES = {"least": ("lesser", "least"), "greatest": ("greater", "greatest")}
_CALLS = {
    "final_average_pay": "average pay over the last {} years",
    "highest_average_pay": "average pay over the best {} years in a row",
    "service_before": "service before {}",
    "annuity_factor": "the annuity factor at {}",
    "first_year": "it is the first year of {} eligibility",
    "years_since": "years since {} eligibility",
    "years_until": "years until {} eligibility",
}
_YEARS = ("age", "service", "entry_age")


class _NoPlainReading(Exception):  # noqa: N818
    pass


def rule_in_words(rule: Rule, flags: Mapping[str, object] | None = None) -> str:
    """`flags` are the names of the plan's eligibilities."""
    if rule.constant is not None:
        return number_in_words(rule.constant)
    if str(rule) != rule.text:  # it could pick out a member
        return str(rule)
    try:
        return _said(expression_of(rule), flags or {})
    except _NoPlainReading:
        return f"“{rule}”"


def number_in_words(number: float) -> str:
    if 0 < abs(number) < 1:
        return percent(number)
    return f"{number:.10g}" if 1900 <= number <= 2200 else f"{number:,.10g}"


def percent(share: float) -> str:
    return f"{share * 100:.10g}%"


def series(items: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def _said(part: Expression, flags: Mapping[str, object]) -> str:
    operation, parts = part.operation, part.parts

    def inner(each: Expression, binds: int = 0) -> str:
        """In brackets, unless it holds together more tightly than what it stands in."""
        is_whole = each.operation in ("name", "constant") or _OPERATORS.get(each.operation, ("", 0))[1] > binds
        return _said(each, flags) if is_whole else f"({_said(each, flags)})"

    if operation == "name":
        calls = (call for call in part.calls if call.name == part.name)
        name = next(map(_call, calls), part.name.replace("_", " "))
        return f"the member has {name} eligibility" if part.name in flags else name
    if operation == "constant":
        return _constant(part)
    if operation in _OPERATORS and len(parts) == 2:
        sign, binds = _OPERATORS[operation]
        return f"{inner(parts[0], binds - 1)} {sign} {inner(parts[1], binds)}"
    if operation in _CONJUNCTIONS:
        loose = ("CONJUNCTION_OR", "case")
        return _CONJUNCTIONS[operation].join(inner(p) if p.operation in loose else _said(p, flags) for p in parts)
    if operation in _COMPARISONS:
        left, right = parts
        is_date = any(each.operation == "name" and each.name.endswith("_date") for each in parts)
        in_years = left.operation == "name" and left.name in _YEARS and right.constant is not None
        return f"{inner(left)} {_COMPARISONS[operation][is_date]} {f'{right.constant:g}' if in_years else inner(right)}"
    if operation in ("COMPARE_IN", "COMPARE_NOT_IN"):
        choices = series([inner(each) for each in parts[1:]], "or")
        return f"{inner(parts[0])} is {'not ' * (operation == 'COMPARE_NOT_IN')}{choices}"
    if operation == "OPERATOR_NOT":
        if parts[0].operation == "name" and parts[0].name in flags:
            return f"the member does not have {parts[0].name.replace('_', ' ')} eligibility"
        return f"not {inner(parts[0])}"
    if operation in _EXTREMES:
        return f"the {_EXTREMES[operation][len(parts) > 2]} of {series([inner(each) for each in parts])}"
    if operation == "case" and len(parts) % 2:
        pairs = zip(parts[:-1:2], parts[1::2], strict=True)
        cases = [
            f"{inner(value)} if {inner(test) if test.operation == 'case' else _said(test, flags)}"
            for test, value in pairs
        ]
        return f"{'; '.join(cases)}; otherwise {inner(parts[-1])}"
    if pattern := _PATTERNS.get((operation, len(parts))):
        return pattern.format(*map(inner, parts))
    raise _NoPlainReading


def _call(call: Call) -> str:
    is_day = call.function == "service_before"
    argument = day_in_words(date.fromisoformat(call.argument)) if is_day else call.argument.replace("_", " ")
    return _CALLS[call.function].format(argument).replace("last 1 years", "last year")


def _constant(part: Expression) -> str:
    literal = part.node.get("child", part.node).get("literal", {})
    if literal.get("kind") in ("STRING", "BOOLEAN"):
        try:
            return day_in_words(date.fromisoformat(literal["text"]))
        except ValueError:
            return str(literal["text"])
    if part.constant is None:
        raise _NoPlainReading
    return number_in_words(part.constant)
