"""The raw file against the processed one."""

from collections.abc import Iterator

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Heading, Style, day_in_words, in_status_order, words
from muster.reports.sections.mismatches import mismatches
from muster.sql.reader import Results

_MARKS = str.maketrans("0123456789,", "⁰¹²³⁴⁵⁶⁷⁸⁹˒")
_WIDEST = 10


def blocks(results: Results) -> Iterator[Block]:
    table = results.frame("select * from report.match_table")
    if table.is_empty():
        return
    as_of = table["as_of"][0]
    yield (
        f"For each status in the processed file of {day_in_words(as_of)}, the tables count the records whose value "
        "is the same in the raw file. A member who is not found there matches on no field."
    )
    footnotes = results.frame("select * from report.match_footnotes order by position")
    received = table.filter(kind="raw").sort("position")
    for status in in_status_order(received["status"]):
        cells = received.filter(status=status)
        for part in cells.iter_slices(-(-cells.height // -(-cells.height // _WIDEST))):
            yield _status_table(status, part, footnotes, cells["field"].to_list())
    yield from mismatches(results, as_of, "raw")
    if "adjusted" in table["kind"]:
        yield Heading("After the project's adjustments to the raw file")
        yield _before_and_after(results)
        yield from mismatches(results, as_of, "adjusted")


def _status_table(status: str, cells: pl.DataFrame, footnotes: pl.DataFrame, all_shown: list[str]) -> Exhibit:
    fields = cells["field"].to_list()
    ours = pl.col("status") == status
    last_part = fields[-1] == all_shown[-1]
    general = pl.col("field").is_null() | (ours & ~pl.col("field").is_in(all_shown))
    notes = footnotes.filter(ours | pl.col("status").is_null()).filter(
        pl.col("field").is_in(fields) | (general & last_part)
    )
    notes = notes.with_row_index("number", 1)

    def mark(field: str) -> str:
        return ",".join(map(str, notes.filter(field=field)["number"])).translate(_MARKS)

    columns: list[tuple[str, Style]] = [
        ("", "text"),
        *((words(field) + mark(field), "count") for field in fields),
    ]
    rows = [
        ("Compared", *cells["compared"]),
        ("Matched", *cells["matched"]),
        ("Match rate", *(Cell(rate, "percent2") for rate in cells["match_rate"])),
    ]
    if any(cells["both_empty"]):
        rows.insert(2, ("of which both empty", *cells["both_empty"]))
    lines = [
        f"{str(number).translate(_MARKS)} {text}" if field in fields else f"{words(field)}: {text}".lstrip(": ")
        for number, field, text in notes.select("number", "field", "footnote").rows()
    ]
    return Exhibit(
        words(status) + ("" if fields[0] == all_shown[0] else ", continued"),
        columns,
        rows,
        lines,
        totals=[-1],
    )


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
