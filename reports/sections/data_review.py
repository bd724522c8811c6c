"""The files, what the rules found in them, and what was adjusted."""

import re
from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, Style, words
from muster.sql.reader import Results

_RECENT = 8


def blocks(results: Results) -> Iterator[Block]:
    counts = results.frame("select * from report.record_counts order by as_of, source")
    headings = {
        "received": "Received",
        "excluded": "Excluded",
        "merged": "Merged",
        "added": "Added",
        "set_aside": "Set aside",
        "used": "Used",
    }
    shown = [name for name in headings if name in ("received", "set_aside", "used") or any(counts[name])]
    columns: list[tuple[str, Style]] = [
        ("Census date", "date"),
        ("Source", "text"),
        *((headings[name], "count") for name in shown),
    ]
    rows = [(day, words(source), *rest) for day, source, *rest in counts.select("as_of", "source", *shown).rows()]
    notes = (
        ["A raw file has no count of records used where there is a processed file for the same date."]
        if counts["used"].has_nulls()
        else []
    )
    if len(rows) > _RECENT:
        yield Exhibit("Records received and used, latest dates", columns, rows[-_RECENT:], notes)
    if rows:
        yield Exhibit(
            "Records received and used" + (", all dates" * (len(rows) > _RECENT)),
            columns,
            rows,
            notes,
            folded=len(rows) > _RECENT,
        )
    yield from _findings(results, has_census=bool(rows))
    yield from _disclosure(results)
    yield from _prices(results)


def _without_remedy(message: str) -> str:
    """How to mend a finding is for whoever runs Muster, and not for the report's readers."""
    return re.split(r"(?<=\.) (?=Mend|Add|Remove|Set|If \d|Check|Give|Look)", message)[0].replace("`", "")


def _findings(results: Results, has_census: bool) -> Iterator[Block]:
    rows = results.rows(
        "select rule, severity, source, fields, message, findings from report.open_findings order by position"
    ).rows
    if rows:
        yield Exhibit(
            "Open findings in the latest census",
            [
                ("Finding", "text"),
                ("Severity", "text"),
                ("File", "text"),
                ("Fields", "text"),
                ("What it means", "text"),
                ("Count", "count"),
            ],
            [
                (words(rule), words(severity), words(source), words(fields), _without_remedy(message), count)
                for rule, severity, source, fields, message, count in rows
            ],
            ["Each is listed by member in questions.xlsx, and in the view results.findings."],
        )
    elif has_census:
        yield "No finding is open in the latest census."
    by_date = results.rows(
        "select as_of, source, errors, warnings, notes, resolved from report.findings_by_census order by as_of, source"
    ).rows
    if by_date:
        columns: list[tuple[str, Style]] = [("Census date", "date"), ("Source", "text")]
        columns += [(name, "count") for name in ("Errors", "Warnings", "Notes", "Resolved")]
        yield Exhibit(
            "Findings in every census",
            columns,
            [(d, words(s), *rest) for d, s, *rest in by_date],
            folded=len(by_date) > _RECENT,
        )
    for total, passed in results.rows("select checks, checks_passed from report.file_checks_passed").rows:
        yield (
            f"Of {total:,} checks of whole files (control totals, empty values, spikes and changes "
            f"from the year before), {passed:,} passed."
        )


def _disclosure(results: Results) -> Iterator[Block]:
    rows = results.rows(
        "select rule, source, explanation, fields, records from report.adjustments_disclosed order by position"
    ).rows
    if rows:
        yield Exhibit(
            "Adjustments to the latest data, as ASOP 23 asks to have disclosed",
            [
                ("Adjustment", "text"),
                ("File", "text"),
                ("What was done, and why", "text"),
                ("Fields", "text"),
                ("Records", "count"),
            ],
            [(words(rule), words(source), what, words(fields), count) for rule, source, what, fields, count in rows],
            [
                "The data was reviewed for reasonableness and consistency; it was not audited. "
                "Every change is in the view results.adjustments."
            ],
        )


def _prices(results: Results) -> Iterator[Block]:
    rows = results.rows(
        "select origin, subject, records, unpriced, gross, net from report.prices order by position limit 15"
    ).rows
    if rows:
        yield Exhibit(
            "What the differences in the data are worth, in accrued liability",
            [
                ("Source", "text"),
                ("Field or rule", "text"),
                ("Records", "count"),
                ("Not priced", "count"),
                ("Gross effect", "money"),
                ("Net effect", "money"),
            ],
            [(words(origin), words(subject), *rest) for origin, subject, *rest in rows],
            [
                "Each record is valued as it stands, and again with the raw, unadjusted or last year's value. "
                "One that cannot be valued is not priced, and may be large."
            ],
        )
