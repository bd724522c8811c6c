"""A fund's amortization layers, and their schedule."""

from collections.abc import Iterator

import polars as pl

from muster.reports.exhibits import Block, Exhibit, Style
from muster.sql.reader import Results


def amortization(results: Results, fund: str) -> Iterator[Block]:
    layers = results.frame("select * from report.amortization_layers where fund = $fund order by position", fund=fund)
    if layers.is_empty():
        return
    rows = layers.select(
        pl.col("layer").fill_null("Total"),
        "balance",
        "years_left",
        "payment",
        pl.col("negative_amortization").replace_strict({True: "Yes", False: "No"}).fill_null(""),
    ).rows()
    columns: list[tuple[str, Style]] = [
        ("Layer", "text"),
        ("Balance", "money"),
        ("Years left", "count"),
        ("Payment", "money"),
        ("Balance grows", "text"),
    ]
    yield Exhibit("Amortization", columns, rows, totals=[-1] if layers["layer"].has_nulls() else [])
    by_year = results.rows(
        "select year, balance, payment from report.amortization_schedule where fund = $fund order by year",
        fund=fund,
    ).rows
    yield Exhibit(
        "The amortization schedule",
        [("Year", "year"), ("Balance", "money"), ("Payment", "money")],
        by_year,
        folded=True,
    )
