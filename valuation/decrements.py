"""The chance of each exit in a year, for the valuation, the study and the simulator alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from muster.project.arrays import Flags, Floats
from muster.project.basis import Basis
from muster.project.fields import Decrement, Life
from muster.project.mortality import sex_index
from muster.project.rules.context import RuleContext
from muster.project.schema.valuation import YEARS_ON

# Where the chances would pass 1, a later decrement takes what the earlier ones leave.
_PRECEDENCE: tuple[Decrement, ...] = ("death", "disability", "termination", "retirement")


@dataclass(frozen=True)
class Exits:
    """For each decrement that has an assumption: the cases exposed to it, and their rates."""

    rates: dict[Decrement, Floats]  # 0 where not exposed
    exposed: dict[Decrement, Flags]
    gaps: list[tuple[Flags, Callable[[Flags], object]]]  # cases without a rate, and how to say so

    def require(self, needed: Flags | bool = True) -> None:
        """Raises if a needed case lacks a rate. Nobody needs one for a year that they cannot reach."""
        for lacking, refuse in self.gaps:
            if (lacking & needed).any():
                refuse(lacking & needed)


def stated_rates(basis: Basis, cases: RuleContext) -> Exits:
    """Active members' rates as the assumptions give them."""
    tested = cases.later(YEARS_ON[basis.settings.eligibility_moment])
    everyone = np.ones(len(cases), dtype=bool)
    rule = basis.plan.eligibility.get("retirement")
    eligible = tested.flags(rule)
    exits = Exits({}, {}, [])
    readings: tuple[tuple[Decrement, RuleContext, Flags], ...] = (
        ("disability", cases, everyone),
        ("termination", cases, everyone if rule is None else ~eligible),
        ("retirement", tested, eligible),
    )
    for decrement, read_at, exposed in readings:
        if (rate := basis.rates.get(decrement)) is not None:
            rates = np.where(exposed, rate.attempt(read_at), 0.0)
            _record(exits, decrement, rates, exposed, partial(rate.refuse, read_at))
    if basis.has_mortality("active"):
        rates = death_rates(basis, "active", cases, required=False)
        _record(exits, "death", rates, everyone, lambda gap: death_rates(basis, "active", cases.where(gap)))
    return exits


def probabilities(basis: Basis, cases: RuleContext) -> Exits:
    """Active members' chances of leaving by each decrement. They add up, to at most 1."""
    exits = stated_rates(basis, cases)
    rates = _dependent(exits.rates) if basis.assumptions.rates_are == "independent" else dict(exits.rates)
    left = np.ones(len(cases))
    for decrement in _PRECEDENCE:
        if decrement in rates:
            rates[decrement] = np.minimum(rates[decrement], left)
            left -= rates[decrement]
    return Exits(rates, exits.exposed, exits.gaps)


def death_rates(basis: Basis, life: Life, cases: RuleContext, *, required: bool = True) -> Floats:
    table = basis.mortality(life)
    age, year = (cases.array(name).astype(np.int64) for name in ("age", "year"))
    return (table.of if required else table.attempt)(sex_index(cases.members["sex"])[cases.member], age, year)


def _record(
    exits: Exits, decrement: Decrement, rates: Floats, exposed: Flags, refuse: Callable[[Flags], object]
) -> None:
    if (lacking := np.isnan(rates)).any():
        exits.gaps.append((lacking, refuse))
        rates = np.where(lacking, 0.0, rates)
    exits.rates[decrement], exits.exposed[decrement] = rates, exposed


def _dependent(rates: dict[Decrement, Floats]) -> dict[Decrement, Floats]:
    """q(j) = q′(j) ∫ Π (1 − t q′(i)) dt over the other decrements, each uniform in its own table.

    The integrand is at most cubic, so Simpson's rule is exact.
    """

    def staying(decrement: Decrement, time: float) -> Floats | float:
        chance: Floats | float = 1.0
        for other in (other for other in rates if other != decrement):
            chance = chance * (1 - time * rates[other])
        return chance

    return {d: rate * (1 + 4 * staying(d, 0.5) + staying(d, 1)) / 6 for d, rate in rates.items()}
