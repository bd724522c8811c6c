"""The raw file against the processed one."""

from collections.abc import Callable, Iterator

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Heading, Style, in_status_order, words
from muster.reports.sections.mismatches import mismatches
from muster.sql.reader import Results
from muster.sql.vocabulary import day_in_words

_MARKS = str.maketrans("0123456789,", "⁰¹²³⁴⁵⁶⁷⁸⁹˒")


def blocks(results: Results) -> Iterator[Block]:
    table = results.frame("select * from report.match_table order by position")
    if table.is_empty():
        return
    as_of, received = table["as_of"][0], table.filter(kind="raw")
    yield (
        f"For each status in the processed file of {day_in_words(as_of)}, the table gives the share of the records "
        "whose value is the same in the raw file. A member who is not found there matches on no field."
    )
    yield match_table(received, results.frame("select * from report.match_footnotes order by position"))
    counts = received.select("field", "status", "compared", "matched", "both_empty").rows()
    yield Exhibit(
        "The counts behind each match rate",
        [("Field", "text"), ("Status", "text"), ("Compared", "count"), ("Matched", "count"), ("Both empty", "count")],
        [(words(field), words(status), *rest) for field, status, *rest in counts],
        folded=True,
    )
    yield from mismatches(results, as_of, "raw")
    if "adjusted" in table["kind"]:
        yield Heading("After the project's adjustments to the raw file")
        yield _before_and_after(results)
        yield from mismatches(results, as_of, "adjusted")


def match_table(
    cells: pl.DataFrame,
    footnotes: pl.DataFrame,
    cell: Callable[[str, str, float], Cell] = lambda _field, _status, rate: Cell(rate, "percent2"),
) -> Exhibit:
    """Fields down, and statuses across."""
    statuses, fields = in_status_order(cells["status"]), cells["field"].unique(maintain_order=True).to_list()
    rates = {(field, status): rate for field, status, rate in cells.select("field", "status", "match_rate").rows()}
    records = dict(cells.filter(field="member_id").select("status", "compared").rows())
    notes = footnotes.filter(pl.col("status").is_in(statuses) | pl.col("status").is_null()).with_row_index("number", 1)

    def mark(chosen: pl.DataFrame) -> str:
        return ",".join(map(str, chosen["number"])).translate(_MARKS)

    general = notes.filter(pl.col("field").is_null())
    columns: list[tuple[str, Style]] = [("Field", "text")]
    columns += [(words(status) + mark(general.filter(status=status)), "percent2") for status in statuses]
    rows: list[tuple[object, ...]] = [
        ("Records compared", *(Cell(records.get(status), "count") for status in statuses))
    ]
    for field in fields:
        found = (cell(field, status, rates[field, status]) if (field, status) in rates else None for status in statuses)
        rows.append((words(field) + mark(notes.filter(field=field)), *found))
    lines = [
        f"{str(number).translate(_MARKS)} {', '.join(words(name) for name in (field, status) if name) or 'All'}: {text}"
        for number, field, status, text in notes.select("number", "field", "status", "footnote").rows()
    ]
    lines.append("A dash marks a field that the status does not have, or that is not compared.")
    return Exhibit("Match rates", columns, rows, lines, totals=[0])


def _before_and_after(results: Results) -> Exhibit:
    rows = results.rows(
        "select field, as_received, after_adjustments from report.match_rates_by_field order by position"
    ).rows
    columns: list[tuple[str, Style]] = [
        ("Field", "text"),
        ("As received", "percent2"),
        ("After adjustments", "percent2"),
    ]
    return Exhibit(
        "Match rates, over the statuses that have the field",
        columns,
        [(words(f), *rates) for f, *rates in rows],
    )
