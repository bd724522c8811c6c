"""What changed between two runs. Either may be of an earlier release, so only the public views are read."""

from pathlib import Path

import polars as pl

from muster.sql.reader import Results

# Each gives `item`, and a `value` that is text or a number.
_COMPARED = {
    "Inputs": "select file as item, left(sha256, 12) as value from results.inputs",
    "Software": "select package as item, version as value from results.versions",
    "Settings": "select concat_ws(': ', nullif(applies_to, ''), name) as item, value from results.settings",
    "Rates": "select name || ', ' || keys as item, rate as value from results.rate_tables",
    "Records": "select as_of || ', ' || source as item, received::double as value from results.record_counts",
    "Open findings": (
        "select concat_ws(', ', as_of, source, rule) as item, count(*)::double as value "
        "from results.findings where not resolved group by all"
    ),
    "Matches": (
        "select concat_ws(', ', as_of, status, field) as item, matched::double as value from results.match_rates"
    ),
    "Actual to expected": """
        select concat_ws(', ', assumptions, decrement, status) as item, sum(actual) / nullif(sum(expected), 0) as value
        from results.experience group by all
    """,
    "Liabilities": """
        select concat_ws(', ', fund, status, measure) as item, value
        from (unpivot results.liabilities on members::double, pvb, aal, normal_cost into name measure value value)
    """,
    "Funding": "select fund || ', ' || item as item, value from results.funding",
    "Gain and loss": "select fund || ', ' || source as item, round(amount, 2) as value from results.gain_loss",
}


def compare_runs(before: Path, after: Path) -> dict[str, pl.DataFrame]:
    """For each subject that differs: `item`, `before`, `after`, and for numbers `change`."""
    differences = {}
    with Results(before) as old, Results(after) as new:
        for title, query in _COMPARED.items():
            rows = old.frame(query).unique().rename({"value": "before"})
            rows = rows.join(new.frame(query).unique().rename({"value": "after"}), on="item", how="full", coalesce=True)
            differs = pl.col("before").ne_missing(pl.col("after"))
            if rows["before"].dtype.is_numeric():
                rows = rows.with_columns(change=pl.col("after").fill_null(0) - pl.col("before").fill_null(0))
                differs &= ~(pl.col("change").abs() <= 1e-12 * pl.col("after").abs()).fill_null(False)
            if (rows := rows.filter(differs).sort("item")).height:
                differences[title] = rows
    return differences


def describe_run(warehouse: Path) -> dict[str, object]:
    query = """
        select run_id, started, muster_version, valuation_date,
            (select sum(received)::bigint from results.record_counts) as records,
            (select count(*) from results.findings where severity = 'error' and not resolved) as errors,
            (select count(*) > 0 from results.thresholds where exceeded) as flagged,
            (select sum(aal) from results.liabilities) as aal
        from results.run
    """
    with Results(warehouse) as results:
        return results.frame(query).row(0, named=True)
