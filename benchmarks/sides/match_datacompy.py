"""The same in datacompy. It neither splits the rates by status nor says what kind each mismatch is."""

import polars as pl
from datacompy import PolarsCompare

from benchmarks.sides.stopwatch import Stopwatch, folders

data, _ = folders()
raw, processed = (
    pl.read_csv(data / f"{name}.csv", try_parse_dates=True, schema_overrides={"member_id": pl.String}).rechunk()
    for name in ("raw", "processed")
)
watch = Stopwatch()
with watch.timing():
    comparison = PolarsCompare(raw, processed, join_columns="member_id")
    rates = comparison.column_stats
    # `all_mismatch` would compare every column a second time.
    differing = comparison.intersect_rows.filter(~pl.all_horizontal(pl.col("^.*_match$")))

matched = pl.DataFrame({"field": rate["column"], "matched": rate["match_cnt"]} for rate in rates)
mismatches = (
    differing.filter(~pl.col(f"{name}_match")).select("member_id", field=pl.lit(name)) for name in raw.columns[1:]
)
watch.report(pl.concat([matched, *mismatches], how="diagonal"))
