"""The smaller assumptions: what members who left were like, and what they chose."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Cell, Exhibit, Heading, Style, interval_in_words
from muster.sql.reader import Results


def other_assumptions(results: Results, level: str) -> Iterator[Block]:
    rows = []
    for row in results.frame("select * from report.other_assumptions order by position").to_dicts():
        style: Style = "percent" if row["is_share"] else "one"
        label = ": ".join(filter(None, (row["topic"], row["category"])))
        rows.append(
            (
                label,
                row["members"],
                Cell(row["observed"], style),
                interval_in_words(row["low"], row["high"], style),
                Cell(row["assumed"], style),
            )
        )
    if rows:
        yield Heading("Other assumptions")
        columns: list[tuple[str, Style]] = [
            ("Assumption", "text"),
            ("Members", "count"),
            ("Observed", "one"),
            (f"{level} interval", "one"),
            ("Assumed", "one"),
        ]
        yield Exhibit("What members who left were like, and what they chose", columns, rows)
