"""Match rates, findings and the status reconciliation, and the records behind each figure."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from muster.explorer.controls import Block, Filters, Link
from muster.explorer.visit import Visit
from muster.reports.exhibits import Exhibit, Style, words
from muster.reports.sections.matching import match_table
from muster.reports.sections.movements import reconciliation
from muster.sql.vocabulary import day_in_words

Columns = dict[str, tuple[str, Style]]
_SIDES: Columns = {"raw_value": ("Raw", "text"), "processed_value": ("Processed", "text")}
_LIABILITY: Columns = {"liability": ("Accrued liability", "dollars")}
_ORDER = "Largest liability first. A member who is not valued this year has none, and comes last."


def overview(visit: Visit) -> Iterator[Block]:
    results = visit.results
    days = results.frame("select distinct as_of from intake.snapshots order by as_of desc")["as_of"]
    if days.is_empty():
        yield "This project has no census."
        return
    day = visit.choice("as_of", "Census", {str(day): day_in_words(day) for day in days})
    compared = results.frame("select kind from reconcile.comparisons where to_date::varchar = $day", day=day.value)
    kinds = {"raw": "As received", "adjusted": "After adjustments"}
    kind = visit.choice("kind", "Raw file", {name: label for name, label in kinds.items() if name in compared["kind"]})
    yield Filters([day, *[kind] * (len(kind.options) > 1)])
    yield "Click a figure to see its records."

    def rate(field: str, status: str, value: float) -> Link:
        asked = {"as_of": day.value, "kind": kind.value, "field": field, "status": status}
        return Link(value, "percent2", visit.address("/data/match", **asked))

    def count(movement: str, status: str, value: float) -> Link:
        return Link(value, "count", visit.address("/data/movements", as_of=day.value, movement=movement, status=status))

    if (cells := results.ask("explorer/match_cells", day=day.value, kind=kind.value)).height:
        yield match_table(cells, results.frame("from report.match_footnotes order by position"), rate)
    query = "from report.status_reconciliation where to_date::varchar = $day order by position"
    if (lines := results.frame(query, day=day.value)).height:
        yield reconciliation(lines, count)
    yield _findings_by_rule(visit, day.value)


def _findings_by_rule(visit: Visit, day: str) -> Exhibit | str:
    rows = [
        (
            words(rule),
            words(severity),
            words(source),
            Link(
                count, "count", visit.address("/data/findings", as_of=day, rule=rule, source=source, severity=severity)
            ),
            liability,
        )
        for rule, severity, source, count, liability in visit.results.ask("explorer/findings_by_rule", day=day).rows()
    ]
    columns: list[tuple[str, Style]] = [("Rule", "text"), ("Severity", "text"), ("File", "text"), ("Findings", "count")]
    exhibit = Exhibit("Open findings", [*columns, ("These members' liability", "dollars")], rows)
    return exhibit if rows else "This census has no open findings."


def mismatches(visit: Visit) -> Iterator[Block]:
    asked = _asked(visit, "as_of", "kind", "field", "status")
    rows = visit.results.ask("explorer/mismatches", **asked, **visit.window)
    title = f"{words(asked['field'])}, {words(asked['status']).lower()}: records that do not match"
    columns: Columns = {**_SIDES, "kind": ("Difference", "text"), **_LIABILITY, "price": ("Effect on it", "dollars")}
    columns |= {"raw_place": ("In the raw file", "text"), "processed_place": ("In the processed file", "text")}
    effect = "The effect is the liability on the processed value less that on the raw one."
    yield visit.records(
        title, _in_words(rows, "kind"), columns, [f"{_ORDER} {effect}" if rows.height else "All match."]
    )


def findings(visit: Visit) -> Iterator[Block]:
    asked = _asked(visit, "as_of", "rule", "source", "severity")
    rows = visit.results.ask("explorer/findings", **asked, **visit.window)
    columns: Columns = {"status": ("Status", "text"), "field": ("Field", "text"), **_SIDES}
    columns |= {"prior_value": ("Last year", "text"), "message": ("Finding", "text"), **_LIABILITY}
    title = f"{words(asked['rule'])}, in the {asked['source']} file"
    yield visit.records(title, _in_words(rows, "status", "field"), columns | {"place": ("Where", "text")}, [_ORDER])


def movements(visit: Visit) -> Iterator[Block]:
    asked = _asked(visit, "as_of", "movement", "status")
    rows = visit.results.ask("explorer/movements", **asked, **visit.window)
    columns: Columns = {"members": ("Members", "count"), "from_status": ("Last year", "text")}
    columns |= {"raw_status": ("This year, raw", "text"), "to_status": ("This year, as valued", "text")}
    columns |= {"amount_before": ("Pay or benefit last year", "dollars"), "amount": ("Pay or benefit now", "dollars")}
    rows = _in_words(rows, "from_status", "raw_status", "to_status")
    yield visit.records(f"{words(asked['status'])}: {asked['movement']}", rows, columns | _LIABILITY, [_ORDER])


def _asked(visit: Visit, *names: str) -> dict[str, Any]:
    return {name: visit.asked.get(name, "") for name in names}


def _in_words(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    return rows.with_columns(
        pl.col(name).replace(
            {code: "No record" if code == "absent" else words(code) for code in rows[name].drop_nulls().unique()}
        )
        for name in names
    )
