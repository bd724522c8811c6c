"""The raw file against the processed one."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Heading, Style, day_in_words, in_status_order, words
from muster.sql.reader import Results

_MARKS = str.maketrans("0123456789,", "⁰¹²³⁴⁵⁶⁷⁸⁹˒")
_WIDEST = 10
_ALONE = {
    "only_in_processed": "In the processed file only",
    "only_in_raw": "In the raw file only",
    "id_changed": "In both, under different ids",
    "duplicate_key": "Not matched: the key is repeated",
}


def blocks(results: Results) -> Iterator[Block]:
    table = results.frame("select * from report.match_table where as_of = (select max(as_of) from report.match_table)")
    if table.is_empty():
        return
    as_of = table["as_of"][0]
    yield (
        f"For each status in the processed file of {day_in_words(as_of)}, the tables count the records whose value "
        "is the same in the raw file. A member who is not found there matches on no field."
    )
    footnotes = results.frame("select * from results.match_footnotes order by position")
    received = table.filter(kind="raw").sort("position")
    for status in in_status_order(received["status"]):
        cells = received.filter(status=status)
        for part in cells.iter_slices(-(-cells.height // -(-cells.height // _WIDEST))):
            yield _status_table(status, part, footnotes, cells["field"].to_list())
    yield from _differences(results, as_of, "raw")
    if "adjusted" in table["kind"]:
        yield Heading("After the project's adjustments to the raw file")
        yield _before_and_after(results, as_of)
        yield from _differences(results, as_of, "adjusted")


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
    if cells["both_empty"].sum():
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


def _differences(results: Results, as_of: date, compared: str) -> Iterator[Block]:
    found = {"as_of": as_of, "compared": compared}
    alone = results.frame(
        "select kind, status, count(*) as n from reconcile.all_mismatches "
        "where as_of = $as_of and compared = $compared and field = 'member_id' group by all",
        **found,
    )
    if alone.height:
        kinds = [kind for kind in _ALONE if kind in alone["kind"]]
        counts = {(status, kind): n for kind, status, n in alone.rows()}
        rows = [
            (words(status), *(counts.get((status, kind), 0) for kind in kinds))
            for status in in_status_order(alone["status"])
        ]
        yield Exhibit(
            "Records not found by their key",
            [("Status", "text"), *((_ALONE[kind], "count") for kind in kinds)],
            rows,
        )
    patterns = results.rows(
        """
        select status, group_field || ' ' || group_value, field, kind, detail, records, out_of
        from results.mismatch_patterns where as_of = $as_of and compared = $compared order by records desc, field
        """,
        **found,
    ).rows
    if patterns:
        yield Exhibit(
            "Differences common to a whole group",
            [
                ("Group", "text"),
                ("Field", "text"),
                ("Difference", "text"),
                ("Records", "count"),
                ("Out of", "count"),
            ],
            [
                (
                    ", ".join(filter(None, (words(status), group))),
                    words(field),
                    ": ".join(filter(None, (words(kind), detail))),
                    *counts,
                )
                for status, group, field, kind, detail, *counts in patterns
            ],
        )
    kinds_found = results.rows(
        """
        select field, kind, count(*) from reconcile.lone_mismatches
        where as_of = $as_of and compared = $compared group by all order by field, count(*) desc, kind
        """,
        **found,
    ).rows
    if kinds_found:
        yield Exhibit(
            "Other differences, by kind" if patterns else "Differences, by kind",
            [("Field", "text"), ("Kind", "text"), ("Records", "count")],
            [(words(field), words(kind), count) for field, kind, count in kinds_found],
        )


def _before_and_after(results: Results, as_of: date) -> Exhibit:
    rows = results.rows(
        """
        select field, sum(matched) filter (kind = 'raw') / sum(compared) filter (kind = 'raw'),
            sum(matched) filter (kind = 'adjusted') / sum(compared) filter (kind = 'adjusted')
        from reconcile.all_match_rates semi join report.match_table using (as_of, status, field)
        where as_of = $as_of group by all order by max(position)
        """,
        as_of=as_of,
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
