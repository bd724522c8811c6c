"""How members moved between statuses, from one census to the next."""

from collections.abc import Callable, Iterator

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Style, in_status_order, words
from muster.sql.reader import Results
from muster.sql.vocabulary import day_in_words

_YEARS_SHOWN = 5


def movements(results: Results) -> Iterator[Block]:
    lines = results.frame("select * from report.status_reconciliation order by to_date desc, position")
    for position, year in enumerate(lines.partition_by("to_date")[:_YEARS_SHOWN]):
        yield reconciliation(year, folded=position > 0)
    yield from _flow(results)


def reconciliation(
    lines: pl.DataFrame,
    cell: Callable[[str, str, float], Cell] = lambda _movement, _status, members: Cell(members, "count"),
    *,
    folded: bool = False,
) -> Exhibit:
    """`lines` are one year's."""
    start, end = day_in_words(lines["from_date"][0]), day_in_words(lines["to_date"][0])
    shown = in_status_order(lines["status"].drop_nulls())
    counts = {(movement, status): n for movement, status, n in lines.select("movement", "status", "members").rows()}
    labels = {"opening": f"At {start}", "closing": f"At {end}"}
    rows = []
    for movement in dict.fromkeys(["opening", *lines["movement"].filter(lines["movement"] != "closing"), "closing"]):
        row = [cell(movement, s, counts[movement, s]) if (movement, s) in counts else None for s in shown]
        rows.append((labels.get(movement, words(movement)), *row, counts.get((movement, None), 0)))
    columns: list[tuple[str, Style]] = [
        ("", "text"),
        *((words(status), "count") for status in shown),
        ("Total", "count"),
    ]
    return Exhibit(f"Status reconciliation, year to {end}", columns, rows, totals=[0, -1], folded=folded)


def _flow(results: Results) -> Iterator[Block]:
    flow = results.frame("select from_status, to_status, members from report.status_flow")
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
