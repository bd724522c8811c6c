"""The same in actxps. Both use the annual method, and these conventions differ:

- Its periods include their last day, and Muster's do not. So the study, and a spell that ends in another
  decrement, end a day earlier here. A termination keeps its date, which decides the year that it counts in.
- It drops a policy year that began before the study, and Muster keeps the part inside. So it starts a year
  early here, and the days before the study are taken off.
- Its first policy year is 1, and Muster's first year of service is 0.
"""

from datetime import timedelta

import polars as pl
from actxps import ExposedDF

from benchmarks.plan import STUDY_FROM, STUDY_TO, TERMINATION
from benchmarks.sides.stopwatch import Stopwatch, folders

DAY = timedelta(days=1)

data, _ = folders()
types = {"hire_date": pl.Date, "end_date": pl.Date, "exit": pl.String}
census = pl.read_csv(data / "history.csv", schema_overrides=types).select(
    pol_num="member_id",
    status=pl.col("exit").fill_null("active"),
    issue_date="hire_date",
    term_date=pl.when(exit="termination").then("end_date").otherwise(pl.col("end_date") - DAY),
)
watch = Stopwatch()
with watch.timing():
    exposed = ExposedDF.expose_py(
        census.rechunk(),
        start_date=STUDY_FROM - 366 * DAY,
        end_date=STUDY_TO - DAY,
        target_status="termination",
        default_status="active",
    )
    opens, closes = pl.col("pol_date_yr"), pl.col("pol_date_yr_end")
    before = (STUDY_FROM - opens).dt.total_days().clip(0) / ((closes - opens).dt.total_days() + 1)
    exposed.data = exposed.data.filter(closes >= STUDY_FROM).with_columns(
        exposure=pl.col("exposure") - before,
        rate=pl.lit(pl.Series(TERMINATION)).gather((pl.col("pol_yr") - 1).clip(0, len(TERMINATION) - 1)),
    )
    summary = exposed.group_by("pol_yr").exp_stats(expected="rate").data

watch.report(
    summary.select(
        service=pl.col("pol_yr") - 1, exposure="exposure", actual="claims", expected=pl.col("rate") * pl.col("exposure")
    )
)
