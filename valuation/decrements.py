"""The chance of each exit in a year, for the valuation, the study and the simulator alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from muster.project.arrays import Flags, Floats
from muster.project.basis import Basis
from muster.project.fields import Decrement, Life
from muster.project.mortality import sex_index
from muster.project.rates import Rate
from muster.project.rules.context import RuleContext
from muster.project.schema.valuation import YEARS_ON

# Where the chances would pass 1, a decrement takes what those before it leave: by their timing, and then in this order.
_PRECEDENCE: tuple[Decrement, ...] = ("death", "disability", "termination", "retirement")


@dataclass(frozen=True)
class Exits:
    """For each decrement that has an assumption: the cases exposed to it, and their rates."""

    rates: dict[Decrement, Floats]  # 0 where not exposed
    exposed: dict[Decrement, Flags]
    gaps: list[tuple[Flags, Callable[[Flags], object]]]  # cases without a rate, and how to say so
    at_final_age: Flags | None = None  # those who retire as the year starts, whenever others do
    into_drop: Floats | None = None  # the share of the retirements that are entries to DROP

    def require(self, needed: Flags | bool = True) -> None:
        """Raises if a needed case lacks a rate. Nobody needs one for a year that they cannot reach."""
        for lacking, refuse in self.gaps:
            if (lacking & needed).any():
                refuse(lacking & needed)


def stated_rates(basis: Basis, cases: RuleContext) -> Exits:
    """Active members' rates as the assumptions give them. Entering DROP is a way of retiring."""
    tested = cases.tested(YEARS_ON[basis.settings.eligibility_moment])
    everyone, runs_while = np.ones(len(cases), dtype=bool), basis.assumptions.runs_while
    rule = basis.plan.eligibility.get("retirement")
    eligible = tested.flags(rule)
    may_terminate = everyone if rule is None else ~eligible
    exits = Exits({}, {}, [])
    readings: tuple[tuple[Decrement, RuleContext, Flags], ...] = (
        ("disability", cases, tested.flags(runs_while.get("disability"))),
        (
            "termination",
            cases,
            tested.flags(runs_while["termination"]) if "termination" in runs_while else may_terminate,
        ),
        ("retirement", tested, eligible),
    )
    for decrement, read_at, exposed in readings:
        if (rate := basis.rates.get(decrement)) is not None:
            exits.rates[decrement], exits.exposed[decrement] = _read(exits, rate, read_at, exposed), exposed
    if basis.has_mortality("active"):
        rates = death_rates(basis, "active", cases, required=False)
        exits.rates["death"] = _known(exits, rates, lambda gap: death_rates(basis, "active", cases.where(gap)))
        exits.exposed["death"] = everyone
    if basis.has_future_drop:
        exits = _with_drop(basis, exits, tested, eligible)
    if basis.settings.exact_final_age and "retirement" in basis.rates:
        exits = _with_final_age(basis, exits, cases.tested())
    return exits


def _with_drop(basis: Basis, exits: Exits, tested: RuleContext, eligible: Flags) -> Exits:
    """Where the two rates would pass 1, retirement takes what entry to DROP leaves."""
    may_enter, nobody = eligible & tested.flags(basis.drop.when), np.zeros(len(tested))
    entering, share = (
        _read(exits, basis.rates[name], tested, may_enter) if name in basis.rates else nobody
        for name in ("drop_entry", "drop_share")
    )
    retiring = np.minimum(exits.rates.get("retirement", nobody), 1 - entering)
    exits.rates["retirement"], exits.exposed["retirement"] = (both := entering + retiring), eligible
    return replace(exits, into_drop=np.divide(entering + share * retiring, both, out=nobody.copy(), where=both > 0))


def _with_final_age(basis: Basis, exits: Exits, at_start: RuleContext) -> Exits:
    final = at_start.flags(basis.plan.eligibility.get("retirement")) & (
        basis.rates["retirement"].attempt(at_start) == 1
    )
    rates = {name: np.where(final, float(name == "retirement"), rates) for name, rates in exits.rates.items()}
    exits.exposed["retirement"] = exits.exposed["retirement"] | final
    return replace(exits, rates=rates, at_final_age=final)


def probabilities(basis: Basis, cases: RuleContext) -> Exits:
    """Active members' chances of leaving by each decrement. They add up, to at most 1."""
    exits, left, found = stated_rates(basis, cases), np.ones(len(cases)), {}
    for time in sorted(set(map(basis.settings.exit_time, exits.rates))):
        rates = {name: exits.rates[name] for name in exits.rates if basis.settings.exit_time(name) == time}
        if basis.assumptions.rates_are == "independent":
            rates = {name: rate * left for name, rate in _dependent(rates).items()}
        for decrement in (decrement for decrement in _PRECEDENCE if decrement in rates):
            found[decrement] = np.minimum(rates[decrement], left)
            left -= found[decrement]
    return replace(exits, rates={name: found[name] for name in exits.rates})


def death_rates(basis: Basis, life: Life, cases: RuleContext, *, required: bool = True) -> Floats:
    table = basis.mortality(life)
    age, year = (cases.array(name).astype(np.int64) for name in ("age", "year"))
    return (table.of if required else table.attempt)(sex_index(cases.members["sex"])[cases.member], age, year)


def _read(exits: Exits, rate: Rate, cases: RuleContext, exposed: Flags) -> Floats:
    return _known(exits, np.where(exposed, rate.attempt(cases), 0.0), partial(rate.refuse, cases))


def _known(exits: Exits, rates: Floats, refuse: Callable[[Flags], object]) -> Floats:
    """With 0 for any that is lacking, which is noted."""
    if (lacking := np.isnan(rates)).any():
        exits.gaps.append((lacking, refuse))
        return np.where(lacking, 0.0, rates)
    return rates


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
