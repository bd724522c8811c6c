"""The same plan in heavylight: one vectorized model for each sex and age, on as many threads as there are cores."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from benchmarks import plan
from benchmarks.sides.heavylight_model import Cohort, Factors
from benchmarks.sides.stopwatch import Stopwatch, folders


def value_cohort(members: pl.DataFrame) -> pl.DataFrame:
    sex, age = members["sex"][0], members["age"][0]
    spouse, older = ("F", -plan.HUSBAND_OLDER_BY) if sex == "M" else ("M", plan.HUSBAND_OLDER_BY)
    widowed = mortality[f"beneficiary {spouse}"][age + older]
    factors = Factors(
        active=mortality[f"active {sex}"][age].tolist(),
        retired=mortality[f"retired {sex}"][age].tolist(),
        spouse=widowed.take(np.arange(len(widowed) + plan.HUSBAND_OLDER_BY) + older, mode="clip").tolist(),
    )
    served, salary, balance = (members[name].to_numpy() for name in ("service", "salary", "contribution_balance"))
    entry = -np.floor(served + 0.5)
    model = Cohort(
        age=age, factors=factors, first=int(entry.min()), entry=entry, served=served, salary=salary, balance=balance
    )
    values = dict(zip(plan.RESULTS, model.results(), strict=True))
    vars(model).clear()  # its caches refer back to it, and would otherwise wait for the garbage collector
    return pl.DataFrame({"row_id": members["row_id"], **values})


data, _ = folders()
census, mortality = (
    pl.read_parquet(data / "members.parquet", columns=plan.FIELDS),
    dict(np.load(data / "mortality.npz")),
)
born = pl.col("birth_date").dt
# Completed months. The valuation date is a month's last day.
months = 12 * (plan.AS_OF.year - born.year()) + plan.AS_OF.month - born.month()

watch = Stopwatch()
with watch.timing(), ThreadPoolExecutor(os.cpu_count()) as pool:
    cohorts = census.with_columns(age=(months + 6) // 12).partition_by("sex", "age")
    answer = pl.concat(pool.map(value_cohort, cohorts)).sort("row_id")
watch.report(answer)
