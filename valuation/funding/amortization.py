"""Paying off an unfunded liability."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

import numpy as np

from muster.project.arrays import ByPath
from muster.project.calendar import DAYS_A_YEAR, add_years
from muster.project.roots import root_between
from muster.project.schema.funding import Amortization, Source

_NAMES: dict[Source, str] = {
    "initial": "unfunded liability",
    "experience": "experience",
    "assumptions": "assumption changes",
    "plan": "plan changes",
}
_AS_GOOD_AS_NEVER = 500  # years


@dataclass(frozen=True)
class Layer:
    name: str
    source: str
    balance: ByPath
    years: int
    growth: float
    growth_step: float = 0.0

    def payment(self, interest: float, paid_at: float) -> ByPath:
        return self.balance / amortization_factor(self.years, interest, self.growth, self.growth_step, paid_at)

    def rolled(self, interest: float, paid_at: float) -> "Layer":
        balance = self.balance * (1 + interest) - self.payment(interest, paid_at) * (1 + interest) ** (1 - paid_at)
        growth = max(self.growth - self.growth_step, min(self.growth, 0))
        return replace(self, balance=balance, years=self.years - 1, growth=growth)

    def schedule(self, interest: float, paid_at: float) -> Iterator["Layer"]:
        layer = self
        while layer.years > 0:
            yield layer
            layer = layer.rolled(interest, paid_at)


@lru_cache(maxsize=4096)
def amortization_factor(years: int, interest: float, growth: float, growth_step: float, paid_at: float) -> float:
    """The value of payments that start at 1 and grow, each `paid_at` into its year."""
    t = np.arange(years)
    rises = np.maximum(growth - growth_step * t, min(growth, 0))
    return float(np.sum(np.cumprod(np.r_[1, 1 + rises[:-1]]) / (1 + interest) ** (t + paid_at)))


def stated_layers(
    policy: Amortization, as_of: date, today: date, interest_since: Callable[[date], float]
) -> list[Layer]:
    """The project's layers as they stand on `as_of`. One with no date of its own is as of `today`."""
    layers = []
    for spec in (spec for spec in policy.layers if not policy.starts_afresh_between(spec.as_of or today, as_of)):
        growth = policy.growth if spec.growth is None else spec.growth
        layer = Layer(spec.name, spec.source, spec.balance, spec.years, growth, spec.growth_step)
        if 0 <= (elapsed := round((as_of - (spec.as_of or today)).days / DAYS_A_YEAR)) < spec.years:
            for back in range(elapsed, 0, -1):
                layer = layer.rolled(interest_since(add_years(as_of, -back)), policy.paid)
            layers.append(layer)
    return layers


def listed_as_new(policy: Amortization, source: Source, today: date, amount: float, *, all_new: bool) -> list[float]:
    """The balances of the project's layers that could be this year's `amount` from a source.

    They have the whole period left, or are of about that size; unless they are `all_new` since a closing.
    """
    years = policy.years_by_source.get(source, policy.years)
    return [
        own.balance
        for own in policy.layers
        if own.source == source and not own.is_before(today)
        if all_new or own.years == years or is_same_change(own.balance, amount)
    ]


def is_same_change(listed: float, found: float) -> bool:
    return abs(listed - found) <= 0.1 * abs(found)


def update_amortization_layers(
    policy: Amortization,
    layers: Sequence[Layer],
    uaal: ByPath,
    year: int,
    elapsed: int,
    changes: Mapping[Source, float],
    *,
    was_funded: bool = False,
) -> list[Layer]:
    """The layers that pay off `uaal`, `elapsed` years after the valuation: those carried, and this year's new ones.

    With none to carry it is a fresh start, unless the plan `was_funded` a year before, so that all of it is new.
    """
    found = _without_a_surplus_rule(policy, layers, uaal, year, elapsed, changes, was_funded)
    if (surplus := policy.surplus) is None or not np.any(uaal < 0):
        return found
    owed = [replace(layer, balance=layer.balance * (uaal >= 0)) for layer in found] if np.any(uaal >= 0) else []
    growth = policy.growth if surplus.growth is None else surplus.growth
    return [*owed, Layer("Surplus", "surplus", uaal * (uaal < 0), surplus.years, growth)] if surplus.years else owed


def _without_a_surplus_rule(
    policy: Amortization,
    layers: Sequence[Layer],
    uaal: ByPath,
    year: int,
    elapsed: int,
    changes: Mapping[Source, float],
    was_funded: bool,
) -> list[Layer]:
    if not policy.has_layers:
        years = policy.years if policy.period == "open" else max(policy.years - elapsed, 1)
        return [Layer("Unfunded liability", "initial", uaal, years, policy.growth)]
    carried = [layer for layer in layers if layer.source != "surplus" and layer.years > 0]
    rest = uaal - sum(layer.balance for layer in carried)
    new: Mapping[Source, float] = (
        {**changes, "experience": rest - sum(changes.values())}
        if carried or was_funded or elapsed > 0
        else {"initial": rest}
    )
    return carried + [
        Layer(
            f"{year} {_NAMES[source]}", source, amount, policy.years_by_source.get(source, policy.years), policy.growth
        )
        for source, amount in new.items()
        if np.any(abs(amount) > 0.005)
    ]


def years_to_pay_off(uaal: float, payment: float, interest: float, growth: float, level: float = 0.0) -> float:
    """For a first `payment` valued at the year's start, of which all but `level` grows. Infinite if it never does."""

    def annuity(years: float, growth: float) -> float:
        ratio = (1 + growth) / (1 + interest)
        return years if math.isclose(ratio, 1) else float((1 - ratio**years) / (1 - ratio))

    def left(years: float) -> float:
        return uaal - (payment - level) * annuity(years, growth) - level * annuity(years, 0)

    if uaal <= 0:
        return 0.0
    last = next((years for years in range(1, _AS_GOOD_AS_NEVER) if left(years) <= 0), None)
    return math.inf if last is None else root_between(left, last - 1, last)
