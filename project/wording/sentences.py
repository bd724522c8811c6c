"""Puts a section of the project file in sentences, key by key."""

import calendar
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from muster.project.calendar import day_in_words
from muster.project.rules.parsing import Rule
from muster.project.schema.base import BuiltUp, Section
from muster.project.schema.funding import Surplus
from muster.project.wording.phrases import PHRASES, Phrase
from muster.project.wording.rules import number_in_words, percent, rule_in_words, series

Flags = Mapping[str, object]  # the plan's eligibilities, by name

_TIMES = {0.0: "at the start of the year", 0.5: "in the middle of the year", 1.0: "at the end of the year"}
_TIMES |= {11 / 24: "at the start of each month", 13 / 24: "at the end of each month"}


def phrases_of(kind: type[Section]) -> dict[str, Phrase]:
    """Where a section and one that it extends both have a key, the more particular phrase is taken."""
    found: dict[str, Phrase] = {}
    for each in (each for each in PHRASES if issubclass(kind, each)):
        found |= PHRASES[each]
    for each in reversed(kind.__mro__):
        found |= PHRASES.get(each, {})
    return found


def sentences(section: Section, flags: Flags | None = None, always: tuple[str, ...] = ()) -> str:
    """Of the keys that the project states, and of those in `always`."""
    return " ".join(filter(None, _each(section, flags or {}, always)))


def _each(section: Section, flags: Flags, always: tuple[str, ...]) -> Iterator[str]:
    if isinstance(section, Surplus):
        credit = f"is credited over an open {section.years} years" if section.years else "earns no credit"
        yield f"A surplus clears all layers, and {credit}."
    for key, phrase in phrases_of(type(section)).items():
        if (value := getattr(section, key)) is not None and (section.stated(key) or key in always):
            yield phrase.format(Worded(value, flags)) if isinstance(phrase, str) else phrase[value]


@dataclass(frozen=True)
class Worded:
    """A value, for `format`."""

    value: object
    flags: Flags

    def __format__(self, how: str) -> str:
        match value := self.value:
            case Section():
                return sentences(value, self.flags)
            case Rule(constant=None):
                return rule_in_words(value, self.flags)
            case Rule():
                return format(Worded(value.constant, self.flags), how)
            case BuiltUp():
                return f"{percent(value)} ({rule_in_words(value.rule)})"
            case dict():
                return series([f"{key} {Worded(item, self.flags):{how}}" for key, item in value.items()])
            case list():
                return series([format(Worded(item, self.flags), how) for item in value])
            case date():
                return day_in_words(value)
            case int() if how == "month":
                return calendar.month_name[value]
            case float() if how == "timing":
                return _TIMES.get(value, f"{value * 12:.3g} months into the year")
            case int() | float():
                return percent(value) if how == "%" else f"{value:,.10g}" if how == "n" else number_in_words(value)
        return str(value).replace("_", " ")
