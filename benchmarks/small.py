"""The `muster run --no-prefect` command on small plans, against loading Great Expectations and doing nothing else."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

import muster
from benchmarks.harness import SETTLE_SECONDS, Bench, Measured, require_same
from benchmarks.table import Row, slower

IMPORT = "Importing Great Expectations"
_ROUNDS = 3  # at the least, since these are short and a machine's speed drifts


def compare(bench: Bench) -> Iterator[Row]:
    small, demo = (bench.data(name, partial(muster.init, example=name)) for name in ("small-plan", "demo"))
    edited = _edited(demo, bench.scratch / "edited", "interest: 6.75%", "interest: 6.5%")
    certain = _edited(demo, bench.scratch / "certain", "stochastic: {paths: 5000, seed: 1}", "")
    out = bench.scratch / "small"
    rounds = []
    for _ in range(max(bench.repeat, _ROUNDS)):
        shutil.rmtree(out, ignore_errors=True)
        runs = [(small, out / "small"), (demo, out / "demo"), (edited, out / "demo"), (certain, out / "certain")]
        rounds.append([_timed("-c", "import great_expectations"), *(_run(*run) for run in runs)])
    require_same("A reused review", _liabilities(edited, out / "demo"), _liabilities(edited, out / "fresh", run=True))
    loading, *ours = (Measured(min(times), 0, {}, pl.DataFrame()) for times in zip(*rounds, strict=True))
    yield slower("First run of `small-plan`", IMPORT, ours[0], loading, 1.5)
    yield slower("First run of the demo", IMPORT, ours[1], loading, 2.5)
    yield slower("The demo again, at another interest rate", IMPORT, ours[2], loading, 1.5)
    yield slower("The demo, with 5,000 random paths of 30 years", "The demo without them", ours[1], ours[3], 1.1)


def _edited(demo: Path, copy: Path, old: str, new: str) -> Path:
    file = Path(shutil.copytree(demo, copy)) / "muster.yml"
    if old not in (text := file.read_text()):
        raise SystemExit(f"The demo has no `{old}` for this benchmark to change.")
    file.write_text(text.replace(old, new, 1))
    time.sleep(SETTLE_SECONDS)
    return copy


def _run(project: Path, out: Path) -> float:
    print(f"Running muster on {project.name}", file=sys.stderr)
    return _timed("-m", "muster", "run", str(project), "--out", str(out), "--no-prefect")


def _timed(*arguments: str) -> float:
    """From starting Python to its exit."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    if done.returncode not in (0, 3):  # 3 is a finished run whose data is over a threshold
        raise SystemExit(done.stderr)
    return time.perf_counter() - start


def _liabilities(project: Path, out: Path, *, run: bool = False) -> pl.DataFrame:
    if run:
        _run(project, out)
    return muster.query(project, "from results.liabilities", out=out)
