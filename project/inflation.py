"""Economic rates that are built up from inflation."""

from collections.abc import Mapping
from typing import Any, TypeVar

import polars as pl

from muster.project.errors import Problem, ProjectError
from muster.project.rules.context import RuleContext
from muster.project.schema.assumptions import Assumptions
from muster.project.schema.base import INFLATIONS, BuiltUp, Section

T = TypeVar("T")


def inflations(assumed: Assumptions) -> dict[str, float]:
    """Those that are stated."""
    return {name: rate for name in INFLATIONS if (rate := getattr(assumed, name)) is not None}


def with_rates_built(assumed: Assumptions) -> Assumptions:
    prices = {} if assumed.inflation is None else {"inflation": assumed.inflation}
    assumed = (
        assumed.model_copy(update={"wage_inflation": built(assumed.wage_inflation, prices)})
        if assumed.stated("wage_inflation")
        else assumed
    )
    return built(assumed, inflations(assumed))


def built(value: T, rates: Mapping[str, float]) -> T:
    """The same, with each built-up rate in it worked out from these. What has none is not copied."""
    found: Any = value
    if isinstance(value, BuiltUp):
        found = BuiltUp(value.rule, _worked_out(value, rates))
    elif isinstance(value, Section):
        changes = {name: new for name, item in value if (new := built(item, rates)) is not item}
        found = value.model_copy(update=changes) if changes else value
    elif isinstance(value, dict):
        items = {key: built(item, rates) for key, item in value.items()}
        found = value if all(items[key] is value[key] for key in value) else items
    elif isinstance(value, list):
        listed = [built(item, rates) for item in value]
        found = value if all(new is old for new, old in zip(listed, value, strict=True)) else listed
    result: T = found
    return result


def _worked_out(rate: BuiltUp, rates: Mapping[str, float]) -> float:
    rule = rate.rule
    if lacking := rule.names - rates.keys():
        cause = f"`{rule}` reads `{min(lacking)}`, which the assumptions do not give."
        raise ProjectError(Problem(rule.place, cause, "Add it to the set."))
    value = round(float(RuleContext.of(pl.DataFrame([dict(rates)])).numbers(rule)[0]), 14)
    if abs(value) > 0.5:
        raise ProjectError(Problem(rule.place, f"`{rule}` comes to {value:g}.", "Rates are fractions: write 4.5%."))
    return value


def moved(rate: float, change: float) -> float:
    """A rate that was typed holds inflation all the same. One that is built up moves when it is built again."""
    return rate if isinstance(rate, BuiltUp) else round(rate + change, 14)


def with_more_inflation(assumed: Assumptions, change: float) -> Assumptions:
    stated = {name: rate for name in ("interest", *INFLATIONS) if (rate := getattr(assumed, name)) is not None}
    return with_rates_built(assumed.model_copy(update={name: moved(rate, change) for name, rate in stated.items()}))
