"""The economic assumptions against inflation and against history, and what other inflation would cost."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, words
from muster.reports.sections.funds import fund_heading, fund_names
from muster.sql.reader import Results


def blocks(results: Results) -> Iterator[Block]:
    reviewed = results.frame("select * from report.economic_assumptions order by position").drop("position")
    if reviewed.height:
        headings = ("Assumed", "Over inflation", "Observed", "Observed, over inflation")
        yield Exhibit(
            "How the assumptions are built up",
            [("", "text"), *((heading, "percent2") for heading in headings), ("Years observed", "count")],
            reviewed.rows(),
            ["A rate that differs by member is this year's mean, by pay or pension. History is a compound mean."],
        )
    funds = fund_names(results)
    for fund in funds:
        query = "select * from report.inflation_scenarios where fund = $fund order by inflation_change"
        if rows := results.frame(query, fund=fund).drop("fund").rows():
            yield from fund_heading(fund, funds)
            amounts = ("Accrued liability", "Normal cost", "Unfunded liability", "Contribution")
            yield Exhibit(
                "If inflation were otherwise",
                [("", "text"), ("Change", "percent2"), *((name, "money") for name in amounts), ("Of pay", "percent2")],
                [(words(name), *figures) for name, *figures in rows],
                ["The change moves interest, pay increases, payroll growth and any COLA that reads inflation."],
            )
