"""Pay increases, observed against assumed."""

from collections.abc import Iterator

import polars as pl

from muster.reports.charts import rates_chart
from muster.reports.exhibits import Block, Exhibit, Heading, words
from muster.sql.reader import Results


def salary_increases(results: Results, main: str) -> Iterator[Block]:
    every = results.frame("select * from report.salary_increases order by band nulls last, assumptions")
    rows = every.filter(assumptions=main)
    if rows.is_empty():
        return
    axis = words(rows["axis"][0])
    bands, total = rows.head(-1), rows.row(-1, named=True)
    yield Heading("Pay increases")
    yield (
        f"Pay rose by {total['observed']:.2%} a year, against {total['assumed']:.2%} assumed. Of that, "
        f"{total['general'] or 0:.2%} was general (against "
        f"{total['assumed_general'] or 0:.2%}), and the rest was merit."
    )
    lines = {
        words(name): own["assumed"].head(-1).to_list()
        for (name,), own in every.sort(pl.col("assumptions") != main, maintain_order=True)
        .partition_by("assumptions", as_dict=True)
        .items()
    }
    labels = bands["band"].cast(pl.String).to_list()
    yield rates_chart(
        "Pay increases",
        axis,
        labels,
        bands["member_years"].to_list(),
        bands["observed"].to_list(),
        (bands["low"].to_list(), bands["high"].to_list()),
        lines,
    )
    shown = ("observed", "assumed", "general", "assumed_general", "merit", "assumed_merit")
    yield Exhibit(
        "Pay increases: the table",
        [(axis, "text"), ("Member-years", "count"), *((words(name), "percent2") for name in shown)],
        rows.select(pl.col("band").cast(pl.String).fill_null("Total"), "member_years", *shown).rows(),
        totals=[-1],
    )
