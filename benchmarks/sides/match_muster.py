"""Pairs two loaded files, and gives the match rates and each mismatch."""

import polars as pl

from benchmarks.sides.steps import run_steps
from benchmarks.sides.stopwatch import Stopwatch
from muster.flows.steps.pair_records import pair_records
from muster.flows.steps.reconcile import reconcile

watch = Stopwatch()
warehouse = run_steps(watch, timed=[pair_records, reconcile])
with watch.timing(), watch.part("Fetch the results"):
    rates = warehouse.query("from reconcile.match_rates")
    mismatches = warehouse.query("from reconcile.mismatches")

matched = rates.group_by("field").agg(pl.col("matched").sum().cast(pl.Int64))
watch.report(pl.concat([matched, mismatches.select("field", "member_id")], how="diagonal"))
