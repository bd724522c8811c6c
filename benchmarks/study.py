"""An exact study of terminations over five years, by service year, against actxps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import yaml

from benchmarks.harness import Bench, require_same
from benchmarks.plan import STUDY_FROM, STUDY_TO, TERMINATION
from benchmarks.table import Row, faster


def compare(bench: Bench) -> Iterator[Row]:
    data = bench.data(f"study-{bench.members}", partial(write, bench.members))
    ours, theirs = bench.fastest("study_muster", data), bench.fastest("study_actxps", data, peer=True)
    require_same("Exposure, actual and expected", ours.answer, theirs.answer, tolerance=1e-4)  # a day is 0.0027
    row = faster("Exact study by service year", "actxps", ours, theirs, 10)
    share = ours.peak / theirs.peak
    yield replace(
        row,
        ratio=f"{row.ratio}, {share:.0%} of the memory",
        target=f"{row.target}, 25% of the memory",
        met=row.met and share <= 0.25,
    )


def write(members: int, folder: Path) -> None:
    """One spell each, and all are exposed: 70% are at work as the study opens, and the rest are hired in it."""
    rng = np.random.default_rng(2)
    first = np.datetime64(STUDY_FROM)
    span = (STUDY_TO - STUDY_FROM).days - 1  # actxps leaves out anyone hired on the last day
    earlier = -365.25 * (rng.exponential(10, members) % 35)
    hired = first + np.where(rng.random(members) < 0.7, earlier, rng.uniform(0, span, members)).astype("timedelta64[D]")
    ends = np.maximum(hired, first) + (1 + 365.25 * rng.exponential(14, members)).astype("timedelta64[D]")
    exits = np.where(rng.random(members) < 0.95, "termination", "death")
    spells = pl.DataFrame(
        {"member_id": 100_000_000 + np.arange(members), "hire_date": hired, "end_date": ends, "exit": exits}
    )
    # actxps counts years from the day before hire, which goes wrong by a day when that is the last of February.
    hire = pl.col("hire_date")
    awkward = hire.dt.strftime("%m-%d").is_in(["02-29", "03-01"])
    spells.with_columns(hire_date=pl.when(awkward).then(hire.dt.offset_by("-3d")).otherwise(hire)).with_columns(
        pl.when(pl.col("end_date") < STUDY_TO).then(pl.col("end_date", "exit")), start_date=hire
    ).write_csv(folder / "history.csv")
    pl.DataFrame({"service": range(len(TERMINATION)), "rate": TERMINATION}).write_csv(folder / "termination.csv")
    settings = {
        "history": [{"path": "history.csv", "constants": {"status": "active"}}],
        "assumptions": {"current": {"termination": {"file": "termination.csv"}}},
        "experience": {
            "method": "exact",
            "rate_year": "service",
            "from": str(STUDY_FROM),
            "to": str(STUDY_TO),
            "propose": False,  # actxps proposes nothing
        },
    }
    (folder / "muster.yml").write_text(yaml.safe_dump(settings))
