"""A run's summary tables, as plain rows for the Prefect UI. They hold totals, and nothing about one member."""

from pathlib import Path

from muster.reports.exhibits import Exhibit
from muster.reports.frames import as_exhibit
from muster.reports.sections.summary import actual_to_expected, headline
from muster.sql.reader import Results

_TABLES = {
    "warnings": ("Warnings", "select stage, message from report.warnings order by position"),
    "thresholds-exceeded": (
        "Thresholds exceeded",
        "select as_of, source, measure, observed from report.thresholds_exceeded order by position",
    ),
    "findings": (
        "Open findings in the latest census",
        "select rule, severity, source, findings from report.open_findings order by position",
    ),
    "match-rates": (
        "Match rates",
        "select status, field, compared, matched, match_rate from report.match_table "
        "where kind = 'raw' order by status, position",
    ),
    "liabilities": ("Liabilities", "select * from report.liabilities_by_fund_and_status order by fund, status"),
    "gain-and-loss": (
        "Losses and (gains)",
        "select fund, source, amount from report.gain_loss_by_source where not is_total order by recorded",
    ),
}


def summary_tables(warehouse: Path) -> dict[str, tuple[str, list[dict[str, str]]]]:
    """By key: a title and its rows."""
    with Results(warehouse) as results:
        exhibits = {"key-results": Exhibit("Key results", [("Item", "text"), ("Value", "money")], headline(results))}
        exhibits["actual-to-expected"] = actual_to_expected(results)
        exhibits |= {key: as_exhibit(title, results.frame(query)) for key, (title, query) in _TABLES.items()}
    return {key: (exhibit.title, _rows(exhibit)) for key, exhibit in exhibits.items() if exhibit.rows}


def _rows(exhibit: Exhibit) -> list[dict[str, str]]:
    return [
        {heading: str(cell) for (heading, _), cell in zip(exhibit.columns, row, strict=True)} for row in exhibit.cells()
    ]
