"""`muster run --no-prefect` on the simulated plan: six snapshots and a raw file, from CSV to the reports."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

from benchmarks.harness import Bench, Measured, OverCapError, require_same
from benchmarks.table import GB, Row

LOADING = "DuckDB loading the files as text"
_ANALYSIS = ("plan", "assumptions", "experience", "valuation", "funding")


def against_loading(bench: Bench) -> Iterator[Row]:
    project = _simulated(bench, bench.members)
    review = bench.data(f"review-{bench.members}", partial(_write_review, project))
    floor, whole, reviewed = bench.fastest("load_duckdb", project), _run(bench, project), _run(bench, review)
    for ours in (whole, reviewed):
        require_same("Records in each file", ours.answer, floor.answer)
    ratio = whole.seconds / floor.seconds
    met = ratio <= 4 and whole.peak <= 3 * GB
    yield Row("The whole run", LOADING, whole, floor, f"{ratio:.1f}× the time", "4× the time, in 3 GB", met)
    yield Row("The data review alone", LOADING, reviewed, floor, f"{reviewed.seconds / floor.seconds:.1f}× the time")


def against_a_tenth(bench: Bench) -> Iterator[Row]:
    tenth = bench.members // 10
    small, large = (_run(bench, _simulated(bench, members)) for members in (tenth, bench.members))
    ratio = large.seconds / small.seconds
    yield Row(
        "The whole run", f"Itself at {tenth:,}", large, small, f"{ratio:.1f}× the time", "12× the time", ratio <= 12
    )


def under_the_cap(bench: Bench) -> Iterator[Row]:
    members, cap, target = 5 * bench.members, 8 * GB, "Completes in 8 GB"
    work = f"The whole run at {members:,}"
    try:
        ours = bench.once("command", _simulated(bench, members), "--no-prefect", cap=cap)
    except OverCapError:
        yield Row(work, "", None, None, "Killed at the cap", target, met=False)
    else:
        yield Row(work, "", ours, None, "", target, ours.peak <= cap)


def _run(bench: Bench, project: Path) -> Measured:
    if project not in bench.whole_runs:
        bench.whole_runs[project] = bench.fastest("command", project, "--no-prefect")
    return bench.whole_runs[project]


def _simulated(bench: Bench, members: int) -> Path:
    command = [sys.executable, "-m", "muster", "simulate", "--members", str(members)]
    return bench.data(
        f"demo-{members}", lambda to: subprocess.run([*command, to], check=True, stdout=subprocess.DEVNULL)
    )


def _write_review(project: Path, folder: Path) -> None:
    for name in ("processed", "raw"):
        shutil.copytree(project / name, folder / name, copy_function=os.link)
    settings = yaml.safe_load((project / "muster.yml").read_text())
    kept = {name: section for name, section in settings.items() if name not in _ANALYSIS}
    (folder / "muster.yml").write_text(yaml.safe_dump(kept, sort_keys=False))
