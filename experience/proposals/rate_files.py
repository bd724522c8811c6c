"""Turns a current rate, whether a rule or a table, into a proposed rate file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from muster.experience.cuts import flag_names, with_flags_fixed
from muster.experience.expected_rates import years_to_reading
from muster.experience.proposals import blending
from muster.experience.proposals.changes import Change, Evidence, step_name
from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.notices import Notice, note, warning
from muster.project.rates import RateTable
from muster.project.rules.context import RuleContext

_MOST_GRID_ROWS = 2_000_000


@dataclass(frozen=True)
class RateGrid:
    """Every key that a proposed table needs a row for, with its current rate."""

    rate: str
    basis: Basis
    keys: pl.DataFrame
    cases: RuleContext
    current: Floats

    def change(self, rates: Floats, description: str, number: int, name: str, *, chance: bool) -> list[Change]:
        """The change to these rates, in the set `name`; or none, if they are the current ones."""
        if np.array_equal(rates, self.current, equal_nan=True):
            return []
        file = f"{name}/{self.rate}{f'_group_{number}' if number else ''}.csv"
        rows = blending.as_table(self.keys.with_columns(rate=rates), self.keys.columns[1:])
        step = step_name(self.rate.replace("_", " ").capitalize(), number, self.basis)
        return [Change(step, description, number, {self.rate: {"file": file}}, {file: rows}, chance)]


def rate_grid(evidence: Evidence, rate: str, basis: Basis, cuts: set[str]) -> RateGrid | Notice:
    """Or a note, if no table could hold the rate."""
    source = basis.rate(rate).source
    names = cuts | set(basis.rate(rate).keys)
    names = names - {"entry_age"} | ({"age", "service"} if "entry_age" in names else set())
    flags = {name for other in evidence.main for name in flag_names(other)}
    values: dict[str, Sequence[object]] = {name: [True, False] for name in names & flags}
    values |= {name: evidence.codes(name) for name in names & evidence.text_fields - {"member_id"}}
    for name in sorted(name for name in values if evidence.hidden_codes.get(name)):
        message = (
            f"No {rate.replace('_', ' ')} rates are proposed: a table by `{name}` would show a value that few members"
        )
        return warning("experience", f"{message} have. Mend it, or list it under the layout's `codes`.")
    awkward = names - values.keys() - blending.GRID.keys()
    awkward |= set() if isinstance(source, RateTable) else {call.name for call in source.calls}
    if awkward or np.prod([float(len(blending.GRID.get(name) or values[name])) for name in names]) > _MOST_GRID_ROWS:
        listed = ", ".join(f"`{name}`" for name in sorted(awkward or names))
        return note(
            "experience",
            f"No {rate.replace('_', ' ')} rates are proposed: a table by {listed} would not be practical.",
        )
    keys = blending.rate_grid(list(names), values)
    # A row serves a whole year of age or service, so a rule is read where in that year the members meet it.
    on = years_to_reading(basis, exact=evidence.experience.method == "exact") if rate == "retirement" else 0.0
    part_years = {"age": on % 1, "service": _usual_part_year(evidence.active_service, on)}
    read_at = keys.with_columns(pl.col(key) + part for key, part in part_years.items() if key in names)
    cases = with_flags_fixed(basis, read_at)
    return RateGrid(rate, basis, keys, cases, basis.rate(rate).attempt(cases))


def _usual_part_year(service: pl.DataFrame, years_on: float) -> float:
    """The median, by exposure, of the fraction in members' service."""
    if service.is_empty():
        return years_on % 1
    parts = service.with_columns(part=(pl.col("service") + years_on).round(6) % 1).sort("part")
    return float(parts.filter(pl.col("exposure").cum_sum() >= sum(parts["exposure"]) / 2)["part"][0])
