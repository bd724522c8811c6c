"""What matters most: warnings, the key results, and the findings with the most at stake."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Cell, Exhibit, Figures, Notice, Style, words
from muster.reports.sections.funds import funding_units
from muster.sql.reader import Results

_SHOWN = 8


def headline(results: Results) -> list[tuple[str, Cell]]:
    rows = results.rows("select label, value, style from report.headline order by position").rows
    return [(label, Cell(value, style)) for label, value, style in rows]


def actual_to_expected(results: Results) -> Exhibit:
    query = """
        select study, actual, expected, actual_to_expected from report.actual_to_expected
        where is_main and weighted_by = 'count' order by position
    """
    columns: list[tuple[str, Style]] = [("Study", "text"), ("Actual", "count"), ("Expected", "one"), ("A/E", "percent")]
    return Exhibit("Actual to expected, by headcount", columns, results.rows(query).rows)


def notices(results: Results) -> list[Notice]:
    query = "select message, severity from report.notices order by position"
    return [Notice(*row) for row in results.rows(query).rows]


def blocks(results: Results) -> Iterator[Block]:
    said = notices(results)
    yield from (notice for notice in said if notice.severity == "warning")
    yield Figures(headline(results))
    if units := funding_units(results):
        yield f"Funding amounts are in {units}."
    ranked = results.rows(
        "select rule, severity, source, findings, liability from report.open_findings "
        "where severity <> 'note' order by position limit $n",
        n=_SHOWN,
    ).rows
    if ranked:
        priced = any(row[4] is not None for row in ranked)
        columns: list[tuple[str, Style]] = [
            ("Finding", "text"),
            ("Severity", "text"),
            ("File", "text"),
            ("Count", "count"),
            ("Liability of those members", "money"),
        ]
        if not priced:
            columns.pop()
        yield Exhibit(
            "Open findings in the latest census" + (", by the liability that they touch" if priced else ""),
            columns,
            [
                (words(rule), words(severity), words(source), *rest)[: len(columns)]
                for rule, severity, source, *rest in ranked
            ],
            ["Errors come first. The totals at the top of the page cover every census."]
            + ["The liability shown is the members' whole accrued liability, and not the size of any error."] * priced,
        )
    yield from (notice for notice in said if notice.severity != "warning")
