"""Proposed tables of decrement rates and of pay increases."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from muster.experience import proposals
from muster.experience.cuts import cut_named, flag_names, with_flags_fixed
from muster.flows.context import Run
from muster.flows.proposed_changes import Change, step_name, summary_of
from muster.flows.study_tables import Table, places
from muster.project.basis import Basis
from muster.project.rates import RateTable
from muster.project.schema.experience import Experience

_MOST_GRID_ROWS = 2_000_000
_MERIT_ERROR = 0.0025  # merit is fully credible when its interval is this narrow on each side


def decrement_changes(
    run: Run, experience: Experience, table: Table, number: int, basis: Basis, name: str
) -> Iterator[Change]:
    if not experience.propose:
        return
    study, bands = table.study, summary_of(run, table, number, "series", "band", "band_start", movable=True)
    if not bands["events"].sum():
        return
    cuts = {read for cut in study.by for read in cut_named(cut, experience, table.place).by.names}
    if (found := _grid(run, study.decrement, basis, cuts)) is None:
        return
    grid, keys = found
    trust = dict(summary_of(run, table, number, "series", movable=True).select("series", "credibility").rows())
    each_series = bands.rename({"band_start": "start"}).partition_by("series", as_dict=True)
    factors = pl.concat(
        proposals.factors(rows, study, trust[series]).with_columns(series=pl.lit(series))
        for (series,), rows in each_series.items()
    )
    cases = with_flags_fixed(basis, grid)
    current, factor = (
        basis.rate(study.decrement).attempt(cases),
        proposals.carry(places(cases, table, experience), factors).to_numpy(),
    )
    rates = np.where(current == 1, 1, np.minimum(current * factor, 1))
    graduated = [proposals.is_graduated(rows, study) for rows in each_series.values()]
    how = "graduated and blended" if all(graduated) else "partly graduated and blended" if any(graduated) else "blended"
    description = f"Experience by {' and '.join(study.by).replace('_', ' ')}, {how} with the current rates"
    yield _rate_change(
        study.decrement, description, number, basis, name, proposals.as_table(grid.with_columns(rate=rates), keys)
    )


def merit_changes(run: Run, experience: Experience, name: str) -> Iterator[Change]:
    """The general increase is an economic assumption, and is left as it is."""
    basis, by = run.main_assumption_set.default, experience.salary.by
    if experience.method == "exact" or not experience.propose or "salary_increase" not in basis.rates:
        return
    if any("salary_increase" in group.model_fields_set for group in basis.assumptions.groups):
        return
    bands = (
        run.warehouse.preview("experience.salary_increases")
        .filter(pl.col("member_years") >= 30, assumptions=run.main_assumption_set.name)
        .drop_nulls()
    )
    if bands.is_empty() or (found := _grid(run, "salary_increase", basis, {by})) is None:
        return
    grid, keys = found
    trust = (_MERIT_ERROR / (pl.col("high") - pl.col("observed"))).clip(upper_bound=1)
    moves = bands.sort("band").select(
        "band", move=(trust * (pl.col("merit") - pl.col("assumed_merit"))).fill_nan(0).round(4)
    )
    if moves["move"].abs().sum():
        move = np.interp(grid[by].to_numpy(), moves["band"].to_numpy(), moves["move"].to_numpy(), right=0)
        rates = basis.rates["salary_increase"].attempt(with_flags_fixed(basis, grid)) + move
        description = "Merit increases blended with the current ones; the general increase is unchanged"
        yield _rate_change(
            "salary_increase", description, 0, basis, name, proposals.as_table(grid.with_columns(rate=rates), keys)
        )


def _grid(run: Run, rate: str, basis: Basis, cuts: set[str]) -> tuple[pl.DataFrame, list[str]] | None:
    """Every key that a proposed table needs a row for; None, with a note, if no table could hold it."""
    source = basis.rate(rate).source
    names = cuts | set(source.keys if isinstance(source, RateTable) else source.names)
    names = names - {"entry_age"} | ({"age", "service"} if "entry_age" in names else set())
    flags = {name for other in run.main_assumption_set for name in flag_names(other)}
    fields = {name for snapshot in run.snapshots for name in snapshot.fields if run.project.field(name).kind == "text"}
    values: dict[str, Sequence[object]] = {name: [True, False] for name in names & flags}
    for name in names & fields - {"member_id"}:
        values[name] = (
            run.warehouse.query(f'select distinct "{name}" from intake.records order by 1')[name].drop_nulls().to_list()
        )
    awkward = names - values.keys() - proposals.GRID.keys()
    awkward |= set() if isinstance(source, RateTable) else {call.name for call in source.calls}
    if awkward or np.prod([float(len(proposals.GRID.get(name) or values[name])) for name in names]) > _MOST_GRID_ROWS:
        listed = ", ".join(f"`{name}`" for name in sorted(awkward or names))
        run.notice(
            "experience",
            "note",
            f"No {rate.replace('_', ' ')} rates are proposed: a table by {listed} would not be practical.",
        )
        return None
    grid = proposals.rate_grid(list(names), values)
    return grid, grid.columns[1:]


def _rate_change(rate: str, description: str, number: int, basis: Basis, name: str, rows: pl.DataFrame) -> Change:
    file = f"{name}/{rate}{f'_group_{number}' if number else ''}.csv"
    return Change(
        step_name(rate.replace("_", " ").capitalize(), number, basis),
        description,
        number,
        {rate: {"file": file}},
        {file: rows},
    )
