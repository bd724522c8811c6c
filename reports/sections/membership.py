"""The membership: how it moved, and what it looks like now."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Style, in_status_order, words
from muster.reports.sections.movements import movements
from muster.sql.reader import Results
from muster.sql.vocabulary import day_in_words

_MEASURES: dict[str, Style] = {
    "members": "count",
    "average_age": "one",
    "average_service": "one",
    "average_salary": "money",
    "total_salary": "money",
    "average_benefit": "money",
    "total_benefit": "money",
}


def blocks(results: Results) -> Iterator[Block]:
    yield from movements(results)
    census = results.frame("select * from report.census_summary")
    if census.height:
        yield _summary(census)
        yield from _published(results)
        yield from _grid(results, census["as_of"][0])


def _summary(census: pl.DataFrame) -> Exhibit:
    census = census.drop_nulls("value")
    values = {(status, measure): value for status, measure, value in census.select("status", "measure", "value").rows()}
    measures = [measure for measure in _MEASURES if measure in census["measure"]]
    return Exhibit(
        f"The valuation census at {day_in_words(census['as_of'][0])}",
        [("Status", "text"), *((words(measure), _MEASURES[measure]) for measure in measures)],
        [(words(status), *(values.get((status, m)) for m in measures)) for status in in_status_order(census["status"])],
    )


def _published(results: Results) -> Iterator[Block]:
    figures = results.frame("select * from report.census_against_published order by as_of, status, measure")
    if figures.height:
        yield Exhibit(
            "The census beside the published figures",
            [
                ("Date", "date"),
                ("Status", "text"),
                ("Measure", "text"),
                ("Census", "one"),
                ("Published", "one"),
                ("Ratio", "percent1"),
            ],
            [
                (
                    day,
                    words(status),
                    words(measure),
                    Cell(ours, _MEASURES[measure]),
                    Cell(theirs, _MEASURES[measure]),
                    ratio,
                )
                for day, status, measure, ours, theirs, ratio in figures.rows()
            ],
        )


def _grid(results: Results, as_of: date) -> Iterator[Block]:
    grid = results.frame(
        "select * from report.age_service_grid where as_of = $as_of order by age_from, service_from", as_of=as_of
    )
    if grid.is_empty():
        return
    cells = {(row["age_from"], row["service_from"]): row for row in grid.iter_rows(named=True)}
    ages = _bands(grid.filter(pl.col("service_from").is_null()).select("age_from", "age_to"))
    services = _bands(grid.filter(pl.col("age_from").is_null()).select("service_from", "service_to"))

    def across(measure: str) -> list[tuple[Any, ...]]:
        return [
            (label, *(cells.get((age, service), {}).get(measure) for service in services))
            for age, label in ages.items()
        ]

    yield Exhibit(
        "Active members by age and years of service",
        [("Age", "text"), *((heading, "count") for heading in services.values())],
        across("members"),
        totals=[-1],
    )
    yield Exhibit(
        "Their average pay",
        [("Age", "text"), *((heading, "money") for start, heading in services.items() if start is not None)],
        [row[:-1] for row in across("average_salary")[:-1]],  # without the totals
        ["Pay is not shown for fewer than three members."],
        folded=True,
    )


def _bands(limits: pl.DataFrame) -> dict[int | None, str]:
    """Each band's label, by its first value. The total has none."""
    return {first: "Total" if first is None else f"{first}–{last}" for first, last in limits.rows()}
