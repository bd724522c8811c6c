"""Match rates and mismatches between two files of an id and ten fields, against datacompy."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import yaml

from benchmarks.harness import Bench, require_same
from benchmarks.table import Row, faster

AS_OF = date(2025, 6, 30)
CHANGED = 0.01  # of the records, each in one field


def compare(bench: Bench) -> Iterator[Row]:
    data = bench.data(f"match-{bench.members}", partial(write, bench.members))
    ours, theirs = bench.fastest("match_muster", data), bench.fastest("match_datacompy", data, peer=True)
    require_same("Match rates and mismatches", ours.answer, theirs.answer)
    yield faster("Match rates and mismatches", "datacompy on polars", ours, theirs, 2)


def write(members: int, folder: Path) -> None:
    """The raw file has the same members in another order."""
    rng = np.random.default_rng(1)
    age = rng.uniform(22, 68, members)
    service, salary = (age - 21) * rng.uniform(0.02, 0.9, members), rng.uniform(30_000, 130_000, members)
    processed = pl.DataFrame(
        {
            "member_id": 100_000_000 + rng.choice(800_000_000, members, replace=False),
            "status": np.where(rng.random(members) < 0.8, "active", "terminated_nonvested"),
            "birth_date": _years_ago(age),
            "sex": rng.choice(["F", "M"], members),
            "hire_date": _years_ago(service),
            "service": service.round(2),
            "salary": salary.round(2),
            "contribution_balance": (0.06 * salary * service).round(2),
            "beneficiary_birth_date": _years_ago(age + rng.uniform(-3, 3, members)),
            "unit": rng.choice([f"U{number}" for number in range(200)], members),
            "tier": rng.choice(["T1", "T2", "T3"], members),
        }
    )
    changes = {
        "status": pl.col("status").replace({"active": "terminated_nonvested", "terminated_nonvested": "active"}),
        "sex": pl.col("sex").replace({"F": "M", "M": "F"}),
        **{name: pl.col(name) + "X" for name in ("unit", "tier")},
        **{name: (pl.col(name) + 0.25).round(2) for name in ("service", "salary", "contribution_balance")},
        **{name: pl.col(name).dt.offset_by("-40d") for name in processed.columns if name.endswith("_date")},
    }
    which = pl.Series(np.where(rng.random(members) < CHANGED, rng.integers(len(changes), size=members), -1))
    raw = processed.with_columns(
        pl.when(which == number).then(change).otherwise(name).alias(name)
        for number, (name, change) in enumerate(changes.items())
    )
    processed.write_csv(folder / "processed.csv")
    raw[rng.permutation(members)].write_csv(folder / "raw.csv")
    census = [{"as_of": str(AS_OF), "source": source, "path": f"{source}.csv"} for source in ("processed", "raw")]
    (folder / "muster.yml").write_text(yaml.safe_dump({"census": census}))


def _years_ago(years: np.ndarray) -> np.ndarray:
    return np.datetime64(AS_OF) - (365.25 * years).astype("timedelta64[D]")
