"""Proposed tables of retirement, termination and disability rates."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from muster.experience.cuts import cut_named
from muster.experience.proposals import blending
from muster.experience.proposals.changes import Change, Evidence
from muster.experience.proposals.rate_files import rate_grid
from muster.experience.proposals.rounding import rate_units, rounded
from muster.experience.tables import Table, places
from muster.project.notices import Notice


def decrement_changes(evidence: Evidence, table: Table, number: int, name: str) -> Iterator[Change | Notice]:
    if not (experience := evidence.experience).propose:
        return
    study, bands = table.study, evidence.summary(table, number, "series", "band", "band_start", movable=True)
    if not ((has_events := bands["events"].sum() and bands["expected"].sum()) or evidence.judgment.rates):
        return
    cuts = {read for cut in study.by for read in cut_named(cut, experience, table.place).by.names}
    if isinstance(grid := rate_grid(evidence, study.decrement, number, cuts), Notice):
        yield grid
        return
    placed, judgment = places(grid.cases, table, experience), evidence.judgment
    if not has_events:
        yield from grid.change(
            judgment.applied(grid.current, grid.current, placed), "Set by judgment", number, name, chance=False
        )
        return
    trust = dict(evidence.summary(table, number, "series", movable=True).select("series", "credibility").rows())
    each_series = bands.rename({"band_start": "start"}).partition_by("series", as_dict=True)
    factors = pl.concat(
        blending.factors(rows, study, trust[series]).with_columns(series=pl.lit(series))
        for (series,), rows in each_series.items()
    )
    factor = blending.carry(placed, factors).to_numpy()
    wanted = np.where(grid.current == 1, 1, np.minimum(grid.current * factor, 1))
    graduated = [blending.is_graduated(rows, study) for rows in each_series.values()]
    how = "graduated and blended" if all(graduated) else "partly graduated and blended" if any(graduated) else "blended"
    description = f"Experience by {' and '.join(study.by).replace('_', ' ')}, {how} with the current rates"
    if not evidence.summary(table, number, "movable")["movable"].all():
        description += ", except that rates of 0% or 100% stay as assumed"
    rates = judgment.applied(rounded(grid.current, wanted, rate_units(wanted)), grid.current, placed)
    description += judgment.remark
    yield from grid.change(rates, description, number, name, chance=evidence.could_be_chance(table, number))
