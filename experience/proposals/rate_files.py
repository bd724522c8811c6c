"""Turns a current rate, whether a rule or a table, into a proposed rate file."""

from collections.abc import Iterator, Sequence, Set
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
from muster.project.rates import BY, RateTable
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule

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
    if rate == "retirement" and "drop_entry" in basis.rates:
        return note("experience", "No retirement rates are proposed: the study counts entries to DROP among them.")
    flags = {name for other in evidence.main for name in flag_names(other)}
    names = cuts | set(_read_by(basis.rate(rate).source, basis, flags))
    names = names - {"entry_age"} | ({"age", "service"} if "entry_age" in names else set())
    values: dict[str, Sequence[object]] = {name: [True, False] for name in names & flags}
    values |= {name: evidence.codes(name) for name in names & evidence.text_fields - {"member_id"}}
    for name in sorted(name for name in values if evidence.hidden_codes.get(name)):
        message = (
            f"No {rate.replace('_', ' ')} rates are proposed: a table by `{name}` would show a value that few members"
        )
        return warning("experience", f"{message} have. Mend it, or list it under the layout's `codes`.")
    awkward = names - values.keys() - blending.GRID.keys()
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
    if rate == "retirement" and basis.settings.eligibility_service != "exact":
        part_years["service"] = 0.0
    read_at = keys.with_columns(pl.col(key) + part for key, part in part_years.items() if key in names)
    cases = with_flags_fixed(basis, read_at)
    return RateGrid(rate, basis, keys, cases, basis.rate(rate).attempt(cases))


def _read_by(source: Rule | RateTable, basis: Basis, flags: Set[str]) -> Iterator[str]:
    """The names and functions behind its terms and tables, as far as the eligibilities."""
    if isinstance(source, RateTable):
        names = [key for key in source.keys if key != BY]
        yield from _read_by(source.by, basis, flags) if source.by else ()
    else:
        names = [*source.names, *(call.name for call in source.calls)]
    for name in names:
        inner = basis.factors[name].source if name in basis.factors else basis.terms.get(name)
        yield from [name] if inner is None or name in flags else _read_by(inner, basis, flags)


def _usual_part_year(service: pl.DataFrame, years_on: float) -> float:
    """The median, by exposure, of the fraction in members' service."""
    if service.is_empty():
        return years_on % 1
    parts = service.with_columns(part=(pl.col("service") + years_on).round(6) % 1).sort("part")
    return float(parts.filter(pl.col("exposure").cum_sum() >= sum(parts["exposure"]) / 2)["part"][0])
