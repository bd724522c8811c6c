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
