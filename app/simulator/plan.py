"""Writes a made-up project: the demo's plan, with members drawn from a seed."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.calendar import add_years
from muster.project.load import load_project
from muster.project.model import FILE_NAME
from muster.simulator.assets import first_statement, statement
from muster.simulator.events import Year
from muster.simulator.population import founders
from muster.simulator.raw_file import write_raw
from muster.simulator.snapshots import census, spells

_GROWTH = 1.016  # a year, as pensioners gather; allowed for so that the last census has the size asked for


def simulate_plan(
    folder: Path,
    members: int,
    years: int,
    seed: int,
    *,
    errors: bool,
    progress: Callable[[str, int, int], None],
) -> None:
    """`folder` holds a copy of the demo's project. If that has a set named `truth`, members follow it."""
    project = load_project(folder)
    first, last = min(project.valuation_sources), max(project.valuation_sources)
    days = [add_years(last, -back) for back in reversed(range(years))]
    file = folder / FILE_NAME
    file.write_text(file.read_text(encoding="utf-8").replace(f"from: {first}", f"from: {days[0]}"), encoding="utf-8")
    followed = "truth" if "truth" in project.assumptions else project.main_assumptions or ""
    assumption_set, rng = (
        build_assumption_set(project, followed, partial(read_rate_file, project)),
        np.random.default_rng(seed),
    )
    for name in ("processed", "raw"):
        (folder / name).mkdir(exist_ok=True)
    everyone = founders(rng, max(round(members / _GROWTH ** (years - 1)), 1), days[0])
    latest = prior = census(_with_ids(everyone), days[0]).clear()
    amounts, statements, markets = [], list[dict[str, Any]](), np.random.default_rng([seed, 1])
    for done, day in enumerate(days):
        progress("Simulate", done, years)
        before = everyone
        everyone = _with_ids(Year(assumption_set, days[done - 1], rng).live(everyone) if done else everyone)
        amounts.append(everyone.select("member_id", "salary", "annual_benefit"))
        prior, latest = latest, census(everyone, day).sort("member_id")
        if done:
            statements.append(statement(statements[-1]["closing"], before, everyone, days[done - 1], day, markets))
        else:
            statements.append(first_statement(latest, day))
        latest.write_csv(folder / "processed" / f"{day.year}.csv")
    # A stayer's last pay is higher than a leaver's, which would bias a study by amount. The first is not.
    earliest = pl.concat(amounts).group_by("member_id").agg(pl.all().drop_nulls().first())
    spells(everyone.update(earliest, on="member_id")).write_csv(folder / "history.csv")
    pl.DataFrame(statements, infer_schema_length=None).select(*statements[-1]).write_csv(folder / "assets.csv")
    raw = folder / "raw" / f"{last.year}.csv"
    key = write_raw(latest, prior, project.layouts["administrator"], last, raw, rng, with_errors=errors)
    key.write_csv(folder / "answer_key.csv")


def _with_ids(everyone: pl.DataFrame) -> pl.DataFrame:
    """Scattered nine-digit ids, fixed by position. No Social Security number starts with 9."""
    return everyone.with_columns(
        member_id=(900_000_000 + (pl.int_range(pl.len()) + 1) * 48_271_009 % 99_999_989).cast(pl.String)
    )
