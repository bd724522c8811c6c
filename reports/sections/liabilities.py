"""The valuation's results."""

from collections.abc import Iterator

from muster.reports.charts import stacked_chart
from muster.reports.exhibits import Block, Exhibit, Style, words
from muster.sql.reader import Results

_YEARS_CHARTED = 70
_VALUES: list[tuple[str, Style]] = [
    ("Members", "count"),
    ("Present value of benefits", "money"),
    ("Accrued liability", "money"),
    ("Normal cost", "money"),
]


def blocks(results: Results) -> Iterator[Block]:
    yield from _by_status(results)
    yield from _by_fund(results)
    yield from _by_benefit(results)
    yield from _scenarios(results)
    yield from _benefit_payments(results)


def _by_status(results: Results) -> Iterator[Block]:
    query = "select status, members, pvb, aal, normal_cost from report.liabilities_by_status order by position"
    if rows := [(words(status) or "Total", *rest) for status, *rest in results.rows(query).rows]:
        yield Exhibit("Liabilities by status", [("Status", "text"), *_VALUES], rows, totals=[-1])


def _by_fund(results: Results) -> Iterator[Block]:
    query = "select fund, members, pvb, aal, normal_cost from report.liabilities_by_fund order by position"
    rows = [(fund or "Total", *rest) for fund, *rest in results.rows(query).rows]
    if len(rows) > 2:  # a lone fund would only repeat the total
        yield Exhibit("Liabilities by fund", [("Fund", "text"), *_VALUES], rows, totals=[-1])


def _by_benefit(results: Results) -> Iterator[Block]:
    for health, title in (
        (False, "Active members' liabilities by benefit"),
        (True, "Health benefits, which are not in the figures above"),
    ):
        rows = results.rows(
            """
            select benefit, members, pvb, aal, normal_cost from report.liabilities_by_benefit
            where health = $health order by benefit is null, pvb desc, benefit
            """,
            health=health,
        ).rows
        if rows:
            yield Exhibit(
                title,
                [("Benefit", "text"), *_VALUES],
                [(words(name) or "Total", *rest) for name, *rest in rows],
                totals=[-1],
            )


def _scenarios(results: Results) -> Iterator[Block]:
    rows = results.rows(
        "select scenario, interest, pvb, aal, aal_change, normal_cost from report.liabilities_by_scenario "
        "order by position"
    ).rows
    if len(rows) > 1:
        notes = ["For accrued benefits, the liability is the value of benefits earned to date, on pay to date."] * any(
            r[0] == "accrued benefits" for r in rows
        )
        for fund, years in results.rows("select fund, years from report.duration order by fund").rows:
            whose = "The accrued liability" + ("" if fund == "main" else f" of {fund}")
            notes.append(
                f"{whose} has a duration of {years:.1f} years: it moves by about "
                f"{years:.0f}% for each point of interest."
            )
        columns: list[tuple[str, Style]] = [
            ("Scenario", "text"),
            ("Interest", "percent2"),
            *_VALUES[1:3],
            ("Change", "percent1"),
            _VALUES[3],
        ]
        yield Exhibit(
            "Other measures of the same benefits",
            columns,
            [("As valued" if name == "main" else words(name), *rest) for name, *rest in rows],
            notes,
        )


def _benefit_payments(results: Results) -> Iterator[Block]:
    flows = results.rows(
        "select year, in_pay, former_members, actives, total from report.benefit_payments order by year limit $years",
        years=_YEARS_CHARTED,
    ).rows
    if flows:
        names = ("Now in pay", "Former members not yet in pay", "Active members")
        years, *series = zip(*flows, strict=True)
        yield stacked_chart(
            "Expected benefit payments to today's members, undiscounted",
            years,
            dict(zip(names, series, strict=False)),
        )
        yield Exhibit(
            "Expected benefit payments by year",
            [("Year", "year"), *((name, "money") for name in (*names, "Total"))],
            flows,
            folded=True,
        )
