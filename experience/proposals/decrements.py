"""Proposed tables of decrement rates and of pay increases."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from muster.experience.cuts import cut_named, flag_names, with_flags_fixed
from muster.experience.proposals import blending
from muster.experience.proposals.changes import Change, Evidence, step_name
from muster.experience.tables import Table, places
from muster.project.basis import Basis
from muster.project.notices import Notice, note
from muster.project.rates import RateTable

_MOST_GRID_ROWS = 2_000_000
_MERIT_ERROR = 0.0025  # merit is fully credible when its interval is this narrow on each side


def decrement_changes(
    evidence: Evidence, table: Table, number: int, basis: Basis, name: str
) -> Iterator[Change | Notice]:
    if not (experience := evidence.experience).propose:
        return
    study, bands = table.study, evidence.summary(table, number, "series", "band", "band_start", movable=True)
    if not bands["events"].sum():
        return
    cuts = {read for cut in study.by for read in cut_named(cut, experience, table.place).by.names}
    if isinstance(grid := _grid(evidence, study.decrement, basis, cuts), Notice):
        yield grid
        return
    keys = grid.columns[1:]
    trust = dict(evidence.summary(table, number, "series", movable=True).select("series", "credibility").rows())
    each_series = bands.rename({"band_start": "start"}).partition_by("series", as_dict=True)
    factors = pl.concat(
        blending.factors(rows, study, trust[series]).with_columns(series=pl.lit(series))
        for (series,), rows in each_series.items()
    )
    cases = with_flags_fixed(basis, grid)
    current, factor = (
        basis.rate(study.decrement).attempt(cases),
        blending.carry(places(cases, table, experience), factors).to_numpy(),
    )
    rates = np.where(current == 1, 1, np.minimum(current * factor, 1))
    graduated = [blending.is_graduated(rows, study) for rows in each_series.values()]
    how = "graduated and blended" if all(graduated) else "partly graduated and blended" if any(graduated) else "blended"
    description = f"Experience by {' and '.join(study.by).replace('_', ' ')}, {how} with the current rates"
    yield _rate_change(
        study.decrement, description, number, basis, name, blending.as_table(grid.with_columns(rate=rates), keys)
    )


def merit_changes(evidence: Evidence, name: str) -> Iterator[Change | Notice]:
    """The general increase is an economic assumption, and is left as it is."""
    experience, basis, by = evidence.experience, evidence.main.default, evidence.experience.salary.by
    if experience.method == "exact" or not experience.propose or "salary_increase" not in basis.rates:
        return
    if any("salary_increase" in group.model_fields_set for group in basis.assumptions.groups):
        return
    bands = evidence.salary_increases.filter(pl.col("member_years") >= 30, assumptions=evidence.main.name).drop_nulls()
    if bands.is_empty():
        return
    if isinstance(grid := _grid(evidence, "salary_increase", basis, {by}), Notice):
        yield grid
        return
    keys = grid.columns[1:]
    trust = (_MERIT_ERROR / (pl.col("high") - pl.col("observed"))).clip(upper_bound=1)
    moves = bands.sort("band").select(
        "band", move=(trust * (pl.col("merit") - pl.col("assumed_merit"))).fill_nan(0).round(4)
    )
    if moves["move"].abs().sum():
        move = np.interp(grid[by].to_numpy(), moves["band"].to_numpy(), moves["move"].to_numpy(), right=0)
        rates = basis.rates["salary_increase"].attempt(with_flags_fixed(basis, grid)) + move
        description = "Merit increases blended with the current ones; the general increase is unchanged"
        yield _rate_change(
            "salary_increase", description, 0, basis, name, blending.as_table(grid.with_columns(rate=rates), keys)
        )


def _grid(evidence: Evidence, rate: str, basis: Basis, cuts: set[str]) -> pl.DataFrame | Notice:
    """Every key that a proposed table needs a row for; or a note, if no table could hold it."""
    source = basis.rate(rate).source
    names = cuts | set(source.keys if isinstance(source, RateTable) else source.names)
    names = names - {"entry_age"} | ({"age", "service"} if "entry_age" in names else set())
    flags = {name for other in evidence.main for name in flag_names(other)}
    values: dict[str, Sequence[object]] = {name: [True, False] for name in names & flags}
    values |= {name: evidence.codes(name) for name in names & evidence.text_fields - {"member_id"}}
    awkward = names - values.keys() - blending.GRID.keys()
    awkward |= set() if isinstance(source, RateTable) else {call.name for call in source.calls}
    if awkward or np.prod([float(len(blending.GRID.get(name) or values[name])) for name in names]) > _MOST_GRID_ROWS:
        listed = ", ".join(f"`{name}`" for name in sorted(awkward or names))
        return note(
            "experience",
            f"No {rate.replace('_', ' ')} rates are proposed: a table by {listed} would not be practical.",
        )

    return blending.rate_grid(list(names), values)


def _rate_change(rate: str, description: str, number: int, basis: Basis, name: str, rows: pl.DataFrame) -> Change:
    file = f"{name}/{rate}{f'_group_{number}' if number else ''}.csv"
    return Change(
        step_name(rate.replace("_", " ").capitalize(), number, basis),
        description,
        number,
        {rate: {"file": file}},
        {file: rows},
    )
