"""Turns a current rate, whether a rule or a table, into a proposed rate file."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import polars as pl

from muster.experience.cuts import flag_names, with_flags_fixed
from muster.experience.proposals import blending
from muster.experience.proposals.changes import Change, Evidence, step_name
from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.notices import Notice, note, warning
from muster.project.rules.context import RuleContext
from muster.project.schema.valuation import YEARS_ON

_MOST_GRID_ROWS = 2_000_000
_STEP, _STEP_SHARE = 0.0025, 0.03  # a rate that moves by more within a year, and by that share of itself, has a step


@dataclass(frozen=True)
class RateGrid:
    """Every key that a proposed table needs a row for, with its current rate."""

    rate: str
    basis: Basis
    keys: pl.DataFrame
    cases: RuleContext
    current: Floats
    is_coarser: bool = False  # than the rule, which gives members in one whole year of service quite different rates

    def change(self, rates: Floats, description: str, number: int, name: str, *, chance: bool) -> list[Change | Notice]:
        """The change to these rates, in the set `name`; or none, if they are the current ones."""
        if np.array_equal(rates, self.current, equal_nan=True):
            return []
        file = f"{name}/{self.rate}{f'_group_{number}' if number else ''}.csv"
        rows = blending.as_table(self.keys.with_columns(rate=rates), self.keys.columns[1:])
        step = step_name(self.rate.replace("_", " ").capitalize(), number, self.basis)
        coarser = (
            f"{step}: the current rule turns on parts of a year of service, and the proposed table on whole years. "
            "So some members change rate for that reason alone, and part of the proposal's price is not experience."
        )
        change = Change(step, description, number, {self.rate: {"file": file}}, {file: rows}, chance)
        return [change, *[warning("experience", coarser)] * self.is_coarser]


def rate_grid(evidence: Evidence, rate: str, number: int, cuts: set[str]) -> RateGrid | Notice:
    """For the members whose rate the assumption group `number` states; or a note, if no table could hold it.

    Groups that share a rule may give it terms or tables of their own. The table then goes by what tells them apart.
    """
    main, in_use = evidence.main, evidence.main.in_use(evidence.project.plan)
    bases = {
        key: basis
        for key, basis in main.by_group.items()
        if any(basis is used for used in in_use) and basis.stater_of(rate) == number
    }
    if rate == "retirement" and any("drop_entry" in basis.rates for basis in bases.values()):
        return note("experience", "No retirement rates are proposed: the study counts entries to DROP among them.")
    flags = {name for other in main for name in flag_names(other)}
    names = cuts | {name for basis in bases.values() for name in basis.read_by(basis.rate(rate).source, flags)}
    names = names - {"entry_age"} | ({"age", "service"} if "entry_age" in names else set())
    if isinstance(grids := _under_each(evidence, rate, bases, names, flags), Notice):
        return grids
    rules = {axis: (main.plan_groups, main.assumption_groups)[axis] for axis in (0, 1) if _differ(grids, axis)}
    fields = {name for each in rules.values() for rule in each for name in rule.names}
    if awkward := fields - evidence.text_fields:
        return _not_practical(rate, awkward)
    if fields and isinstance(grids := _under_each(evidence, rate, bases, names | fields, flags), Notice):
        return grids
    first = next(iter(grids.values()))
    groups, current = {axis: main.first_fit(first.keys, None, each) for axis, each in rules.items()}, first.current
    for key, grid in grids.items() if groups else ():
        current = np.where(np.all([groups[axis] == key[axis] for axis in groups], axis=0), grid.current, current)
    return replace(first, current=current, is_coarser=any(grid.is_coarser for grid in grids.values()))


def _differ(grids: Mapping[tuple[int, int], RateGrid], axis: int) -> bool:
    """Whether the plan's groups (0) or those of the assumptions (1) differ in their rates."""
    pairs = ((grids[one], grids[other]) for one, other in combinations(grids, 2) if one[1 - axis] == other[1 - axis])
    return not all(np.array_equal(one.current, other.current, equal_nan=True) for one, other in pairs)


def _not_practical(rate: str, names: Set[str]) -> Notice:
    listed = ", ".join(f"`{name}`" for name in sorted(names))
    message = f"No {rate.replace('_', ' ')} rates are proposed: a table by {listed} would not be practical."
    return note("experience", message)


def _under_each(
    evidence: Evidence, rate: str, bases: Mapping[tuple[int, int], Basis], names: set[str], flags: Set[str]
) -> dict[tuple[int, int], RateGrid] | Notice:
    """The same keys, with each basis's rates."""
    values: dict[str, Sequence[object]] = {name: [True, False] for name in names & flags}
    values |= {name: evidence.codes(name) for name in names & evidence.text_fields - {"member_id"}}
    for name in sorted(name for name in values if evidence.hidden_codes.get(name)):
        message = (
            f"No {rate.replace('_', ' ')} rates are proposed: a table by `{name}` would show a value that few members"
        )
        return warning("experience", f"{message} have. Mend it, or list it under the layout's `codes`.")
    awkward = names - values.keys() - blending.GRID.keys()
    awkward |= set(filter(evidence.is_ever_empty, names & evidence.text_fields - {"sex"}))
    if awkward or np.prod([float(len(blending.GRID.get(name) or values[name])) for name in names]) > _MOST_GRID_ROWS:
        return _not_practical(rate, awkward or names)
    keys, basis = blending.rate_grid(list(names), values), evidence.main.default
    # A row serves a whole year of age or service, so a rule is read where in that year the valuation meets it.
    on = YEARS_ON[basis.settings.eligibility_moment] if rate == "retirement" else 0.0
    is_whole = rate == "retirement" and basis.settings.eligibility_service != "exact"
    usual, *others = dict.fromkeys(
        0.0 if is_whole else _part_year(evidence.active_service, on, share) for share in (0.5, 0.05, 0.95)
    )
    if evidence.experience.method == "exact" and not is_whole:  # its years start on anniversaries; a census does not
        others = [0.05, 0.95]

    def read(basis: Basis, service: float) -> RuleContext:
        part_years = {"age": on % 1, "service": service}
        return with_flags_fixed(
            basis, keys.with_columns(pl.col(k) + part for k, part in part_years.items() if k in names)
        )

    def grid(basis: Basis) -> RateGrid:
        current = basis.rate(rate).attempt(cases := read(basis, usual))
        step = np.maximum(_STEP, _STEP_SHARE * abs(current))
        elsewhere = (basis.rate(rate).attempt(read(basis, part)) for part in others if "service" in names)
        return RateGrid(
            rate, basis, keys, cases, current, any((abs(other - current) > step).any() for other in elsewhere)
        )

    return {key: grid(basis) for key, basis in bases.items()}


def _part_year(service: pl.DataFrame, years_on: float, share: float) -> float:
    """The fraction of a year in members' service, at or below which is this share of the exposure."""
    if service.is_empty():
        return years_on % 1
    parts = service.with_columns(part=(pl.col("service") + years_on).round(6) % 1).sort("part")
    return float(parts.filter(pl.col("exposure").cum_sum() >= share * sum(parts["exposure"]))["part"][0])
