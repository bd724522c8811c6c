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
    for by in ("status", "fund"):
        rows = results.rows(
            f"""
            select {by}, sum(members), sum(pvb), sum(aal), sum(normal_cost)
            from results.liabilities inner join meta.statuses using (status)
            group by rollup ({by}) having count(*) > 0 order by {by} is null, min(position), {by}
            """
        ).rows
        if len(rows) > (0 if by == "status" else 2):
            named = [((words(name) if by == "status" else name) or "Total", *rest) for name, *rest in rows]
            yield Exhibit(f"Liabilities by {by}", [(words(by), "text"), *_VALUES], named, totals=[-1])
    yield from _by_benefit(results)
    yield from _scenarios(results)
    flows = results.rows(
        """
        select year, sum(payments) filter (role = 'payee'), sum(payments) filter (role in ('deferred', 'refund')),
            sum(payments) filter (role = 'active'), sum(payments)
        from results.cash_flows inner join meta.statuses using (status) group by all order by all limit $years
        """,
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


def _by_benefit(results: Results) -> Iterator[Block]:
    for health, title in (
        (False, "Active members' liabilities by benefit"),
        (True, "Health benefits, which are not in the figures above"),
    ):
        rows = results.rows(
            """
            select benefit, count(distinct row_id) filter (pvb > 0), meta.total(pvb), meta.total(aal),
                meta.total(normal_cost)
            from valuation.valued_benefits where health = $health and (health or decrement is not null)
            group by rollup (benefit) having count(*) > 0 order by benefit is null, 3 desc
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
        """
        select scenario, any_value(interest), sum(pvb), sum(aal),
            sum(aal) / nullif(sum(sum(aal) filter (scenario = 'main')) over (), 0) - 1, sum(normal_cost)
        from valuation.scenarios group by scenario order by min(rowid)
        """
    ).rows
    if len(rows) > 1:
        notes = ["For accrued benefits, the liability is the value of benefits earned to date, on pay to date."] * any(
            r[0] == "accrued benefits" for r in rows
        )
        for fund, years in results.rows("select fund, aal from results.duration where aal is not null").rows:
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
