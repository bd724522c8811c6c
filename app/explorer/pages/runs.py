"""A run's key results, and what changed between two runs."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from muster.explorer.controls import Block, Filters, Link
from muster.explorer.visit import Visit
from muster.reports.comparison import compare_runs, describe_run
from muster.reports.exhibits import Exhibit, Notice
from muster.reports.frames import as_exhibit
from muster.reports.sections import summary
from muster.sql.runs import STOPPED, find_run, run_ids


def key_results(visit: Visit) -> Iterator[Block]:
    if visit.run.is_stopped:
        yield Notice("The data stopped this run, so nothing was valued. See Data and Questions, and then run it again.")
    yield from summary.blocks(visit.results)


def compare(visit: Visit) -> Iterator[Block]:
    out = visit.workspace.out
    paths = {name: find_run(out, name) for name in (*run_ids(out), *[STOPPED] * visit.workspace.has_stopped_run)}
    about = {name: _described(path, path.stat().st_mtime_ns) for name, path in paths.items()}
    yield Exhibit(
        "Runs",
        [
            ("Run", "text"),
            ("Valuation date", "date"),
            ("Records", "count"),
            ("Open errors", "count"),
            ("Accrued liability", "dollars"),
        ],
        [
            (
                Link(name, "text", visit.address("/", run=name)),
                *(run[key] for key in ("valuation_date", "records", "errors", "aal")),
            )
            for name, run in reversed(about.items())
        ],
        ["Click a run to explore it."],
    )
    if len(names := list(paths)) < 2:
        yield "There is no other run to compare with."
        return
    options = {name: name for name in reversed(names)}
    before, after = visit.choice("before", "From", options, names[-2]), visit.choice("after", "To", options)
    yield Filters([before, after])
    differences = compare_runs(paths[before.value], paths[after.value])
    if "Inputs" not in differences:
        yield "The inputs are the same." + " So are the results." * (not differences)
    yield from (as_exhibit(title, rows) for title, rows in differences.items())


@lru_cache(maxsize=1000)
def _described(warehouse: Path, _written: int) -> dict[str, Any]:
    return describe_run(warehouse)
