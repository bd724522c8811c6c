"""How the membership moved, and what it looks like now."""

from collections.abc import Iterator

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Style, day_in_words, in_status_order, words
from muster.sql.reader import Results

_YEARS_SHOWN = 5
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
    lines = results.frame(
        "select * from results.status_reconciliation where status <> 'outside' order by to_date desc, position"
    )
    for position, year in enumerate(lines.partition_by("to_date")[:_YEARS_SHOWN]):
        yield _reconciliation(year, folded=position > 0)
    yield from _flow(results)
    summary = results.frame("select * from results.census_summary")
    if summary.height:
        latest = summary.filter(pl.col("as_of") == pl.col("as_of").max())
        yield _summary(latest)
        yield from _published(summary.filter(pl.col("published").is_not_null()))
        yield from _grid(
            results.frame("select * from results.age_service_grid where as_of = $day", day=latest["as_of"][0])
        )


def _reconciliation(lines: pl.DataFrame, folded: bool) -> Exhibit:
    start, end = day_in_words(lines["from_date"][0]), day_in_words(lines["to_date"][0])
    shown = in_status_order(lines["status"])
    counts = {(movement, status): n for movement, status, n in lines.select("movement", "status", "members").rows()}
    labels = {"opening": f"At {start}", "closing": f"At {end}"}
    rows = []
    for movement in dict.fromkeys(["opening", *lines["movement"].filter(lines["movement"] != "closing"), "closing"]):
        row = [counts.get((movement, status)) for status in shown]
        rows.append((labels.get(movement, words(movement)), *row, sum(filter(None, row))))
    columns: list[tuple[str, Style]] = [
        ("", "text"),
        *((words(status), "count") for status in shown),
        ("Total", "count"),
    ]
    return Exhibit(f"Status reconciliation, year to {end}", columns, rows, totals=[0, -1], folded=folded)


def _flow(results: Results) -> Iterator[Block]:
    flow = results.frame(
        "select from_status, to_status, sum(members)::bigint as members from results.status_flow where from_status "
        "not in ('deceased', 'withdrawn') or to_status not in ('absent', from_status) group by all"
    )
    if flow.height:
        counts, ends = {(a, b): n for a, b, n in flow.rows()}, in_status_order(flow["to_status"])

        def name(status: str) -> str:
            return "No record" if status == "absent" else words(status)

        yield Exhibit(
            "Status flow, summed over all years",
            [("From / to", "text"), *((name(status), "count") for status in ends)],
            [
                (name(start), *(counts.get((start, end)) for end in ends))
                for start in in_status_order(flow["from_status"])
            ],
        )


def _summary(latest: pl.DataFrame) -> Exhibit:
    latest = latest.drop_nulls("value")
    values = {(status, measure): value for status, measure, value in latest.select("status", "measure", "value").rows()}
    measures = [measure for measure in _MEASURES if measure in latest["measure"]]
    return Exhibit(
        f"The valuation census at {day_in_words(latest['as_of'][0])}",
        [("Status", "text"), *((words(measure), _MEASURES[measure]) for measure in measures)],
        [(words(status), *(values.get((status, m)) for m in measures)) for status in in_status_order(latest["status"])],
    )


def _published(figures: pl.DataFrame) -> Iterator[Block]:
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


def _grid(grid: pl.DataFrame) -> Iterator[Block]:
    grid = grid.drop_nulls(["age_from", "service_from"])
    if grid.is_empty():
        return
    ages, services = (grid[name].unique().sort().to_list() for name in ("age_from", "service_from"))
    cells = {(row["age_from"], row["service_from"]): row for row in grid.iter_rows(named=True)}
    headings = [f"{service}–{service + 4}" for service in services]
    counts = [[cells.get((age, service), {}).get("members") for service in services] for age in ages]
    counts.append([sum(filter(None, column)) for column in zip(*counts, strict=True)])
    labels = [*(f"{age}–{age + 4}" for age in ages), "Total"]
    yield Exhibit(
        "Active members by age and years of service",
        [("Age", "text"), *((heading, "count") for heading in (*headings, "Total"))],
        [(label, *row, sum(filter(None, row))) for label, row in zip(labels, counts, strict=True)],
        totals=[-1],
    )
    pay = [
        [c["average_salary"] if (c := cells.get((age, s))) and c["members"] >= 3 else None for s in services]
        for age in ages
    ]
    yield Exhibit(
        "Their average pay",
        [("Age", "text"), *((heading, "money") for heading in headings)],
        [(label, *row) for label, row in zip(labels, pay, strict=False)],
        ["Pay is not shown for fewer than three members."],
        folded=True,
    )
