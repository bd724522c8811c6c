"""What the sections that go fund by fund have in common."""

from collections.abc import Collection, Mapping

from muster.reports.exhibits import Cell, Exhibit, Heading, Style, words
from muster.sql.reader import Results

Lines = Mapping[str, tuple[str, Style]]


def fund_names(results: Results) -> list[str]:
    return [fund for (fund,) in results.rows("select fund from report.funds order by position").rows]


def fund_heading(fund: str, funds: Collection[str]) -> list[Heading]:
    """A lone fund needs none."""
    title = "The pooled assets" if fund == "pool" else "Pensions" if fund == "main" else words(fund)
    return [Heading(title)] if len(funds) > 1 else []


def listed(
    title: str, items: Mapping[str, float], lines: Lines, totals: tuple[str, ...] = (), notes: tuple[str, ...] = ()
) -> Exhibit:
    shown = [name for name in lines if name in items]
    rows = [(lines[n][0], Cell(int(items[n]) if lines[n][1] == "year" else items[n], lines[n][1])) for n in shown]
    return Exhibit(
        title,
        [("", "text"), ("", "money")],
        rows,
        notes,
        totals=[shown.index(name) for name in totals if name in shown],
    )


def funding_units(results: Results) -> str | None:
    rows = results.rows("select units from report.funding_units").rows
    return str(rows[0][0]) if rows else None
