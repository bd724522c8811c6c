"""The kinds of value that a project file holds."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from math import nan
from typing import Annotated, Self, TypeVar

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from muster.project.errors import suggest
from muster.project.fields import RESERVED, STATUSES
from muster.project.rules.parsing import Rule, parse_rule, read_number
from muster.project.yaml_file import place_of

T = TypeVar("T")

# Keys that were released in British spelling, which goes on working.
BRITISH_KEYS = {"annualize": "annualise", "unrecognized": "unrecognised"}
INFLATIONS = ("inflation", "wage_inflation")


def either_spelling(key: str) -> AliasChoices:
    return AliasChoices(key, BRITISH_KEYS[key])


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, serialize_by_alias=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _one_spelling(cls, data: object) -> object:
        for ours, british in BRITISH_KEYS.items():
            if ours in cls.model_fields and isinstance(data, dict) and {ours, british} <= data.keys():
                raise ValueError(f"`{ours}` and `{british}` are one key. Keep one.")
        return data

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, data: object) -> object:
        """`validation:` with nothing under it is the same as leaving it out."""
        if not isinstance(data, dict):
            return data
        has_factory = {name for name, field in cls.model_fields.items() if field.default_factory}
        return {key: value for key, value in data.items() if value is not None or key not in has_factory}

    def overlaid(self, other: "Section") -> Self:
        """This section with what `other` states put in place of its own. Nested sections merge."""
        stated = other.model_fields_set & type(self).model_fields.keys()
        return self.model_copy(update={name: _merged(getattr(self, name), getattr(other, name)) for name in stated})

    def stated(self, *keys: str) -> list[str]:
        """Those of the keys that the project gives a value."""
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) not in (None, [], {})]

    def changed(self, *keys: str) -> list[str]:
        """Those of the keys, or of all, that the project gives another value than their default."""
        fields = type(self).model_fields
        given = self.stated(*(keys or fields))
        return [key for key in given if getattr(self, key) != fields[key].get_default(call_default_factory=True)]

    def one_of(self, *names: str) -> None:
        if sum(getattr(self, name) not in (None, False, {}, []) for name in names) != 1:
            raise ValueError(f"Give exactly one of {', '.join(f'`{name}`' for name in names)}.")


class Merging(Section):
    """A section that an override changes key by key, instead of replacing it whole."""


def _merged(ours: object, theirs: object) -> object:
    if isinstance(ours, Merging) and isinstance(theirs, Merging):
        return ours.overlaid(theirs)
    if isinstance(ours, dict) and isinstance(theirs, dict):
        merging = {key: _merged(ours.get(key), own) for key, own in theirs.items() if isinstance(own, Merging)}
        return ours | theirs | merging
    return theirs


def rules_in(value: object) -> Iterator[Rule]:
    """Every rule in a section, however deep."""
    if isinstance(value, Rule | BuiltUp):
        yield value.rule if isinstance(value, BuiltUp) else value
    elif isinstance(value, Section | dict):
        yield from rules_in(list(dict(value).values()))
    elif isinstance(value, list):
        for item in value:
            yield from rules_in(item)


def sections_in(value: object, path: str = "") -> Iterator[tuple[str, Section]]:
    """Every section in a section, however deep, with its path. An item of a list goes by its name."""
    if isinstance(value, Section):
        yield path, value
    if isinstance(value, Section | dict):
        for key, item in dict(value).items():
            yield from sections_in(item, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            yield from sections_in(item, f"{path}.{item.name}" if getattr(item, "name", None) else path)


def _rule(value: object) -> Rule:
    if isinstance(value, Rule):
        return value
    if not isinstance(value, str | int | float):
        raise ValueError("Give a number or a rule here. Inside { } or [ ], put quotes around a rule.")
    return parse_rule(str(value), place_of(value))


class BuiltUp(float):
    """A rate that a rule builds from inflation. It has no value until a set of assumptions gives it one."""

    rule: Rule

    def __new__(cls, rule: Rule, value: float = nan) -> Self:
        rate = super().__new__(cls, value)
        rate.rule = rule
        return rate

    def __reduce__(self) -> tuple[type[Self], tuple[Rule, float]]:
        return type(self), (self.rule, float(self))


def _or_built_up(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    if isinstance(value, BuiltUp):
        return value
    if not (isinstance(value, str) and "inflation" in value):
        return as_number(value)
    if not (rule := _rule(value)).names <= set(INFLATIONS) or rule.calls:
        raise ValueError("This is one rate for all. Build it from `inflation` or `wage_inflation`, and numbers.")
    return BuiltUp(rule)


def _not_a_share(value: object) -> object:
    if str(value).rstrip().endswith("%"):
        raise ValueError("This is an amount of money. A share of pay has a key of its own, which ends in `_rate`.")
    return value


def _number(value: object) -> object:
    if not isinstance(value, str):
        return value
    plain = value.replace("_", "")
    number = read_number(plain.replace(",", "") if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", plain) else plain)
    if number is None:
        raise ValueError(f"`{value}` is not a number. Write it like 0.07, 7% or 1250000.")
    return number


def _date(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise ValueError(f"`{value}` is not a date. Write it like 2023-06-30.") from None


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) or value is None else [value]


def _name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError(f"`{name}` cannot be a name. Use lower-case letters, digits and underscores.")
    return name


def _field_name(name: str) -> str:
    if name in RESERVED or name.startswith("prior_"):
        raise ValueError(f"Muster uses the name `{name}` itself. Choose another, such as `given_{name}`.")
    return _name(name)


def known(name: str, choices: Iterable[str], what: str) -> str:
    if name not in choices:
        raise ValueError(f"`{name}` is not {what}. {suggest(name, choices)}")
    return name


def between(low: float, high: float) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            hint = f" Rates are fractions: for {value:g} percent write {value:g}%." if high <= 1 < value else ""
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}.{hint}")
        return value

    return AfterValidator(check)


def unique_names(names: Iterable[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"Two {what} are named `{name}`. Give each its own name.")
        seen.add(name)


RuleText = Annotated[
    Rule,
    PlainValidator(_rule),
    PlainSerializer(lambda rule: rule.text, return_type=str),
    WithJsonSchema({"type": ["string", "number", "boolean"]}),
]
Number = Annotated[float, BeforeValidator(_number), WithJsonSchema({"type": ["number", "string"]})]
Share = Annotated[Number, between(0, 1)]
Yield = Annotated[Number, between(-0.5, 0.5)]
# A yield, or a rule such as `inflation + 4.5%`.
EconomicRate = Annotated[Yield, WrapValidator(_or_built_up)]
Amount = Annotated[Number, Field(ge=0)]
Money = Annotated[Amount, BeforeValidator(_not_a_share)]
Age = Annotated[int, Field(ge=0, le=120)]
Day = Annotated[date, BeforeValidator(_date)]
Code = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]
Name = Annotated[str, AfterValidator(_name)]
FieldName = Annotated[str, AfterValidator(_field_name)]
StatusName = Annotated[str, AfterValidator(lambda name: known(name, STATUSES, "a status"))]
OneOrMore = Annotated[list[T], BeforeValidator(_listed)]
