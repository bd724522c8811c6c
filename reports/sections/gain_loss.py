"""What changed since last year's valuation, and why."""

from collections.abc import Iterator

from muster.reports.charts import bars_chart
from muster.reports.exhibits import Block, Exhibit, words
from muster.reports.sections.funding import each_fund, fund_heading
from muster.sql.reader import Results

_SOURCES = {
    "payee_mortality": "Deaths of those in pay",
    "cola": "Cost-of-living increases",
    "former_members": "Former members not yet in pay",
    "service": "Service earned",
    "salary": "Pay increases",
    "benefit_payments": "Benefits paid, beyond what the records suggest",
    "liabilities": "Liability experience",
}


def blocks(results: Results) -> Iterator[Block]:
    for fund, items in each_fund(results, "funding.items"):
        query = (
            "select source, amount from results.gain_loss where fund = $fund "
            "order by source = 'unexplained', amount desc"
        )
        if not (sources := [(_SOURCES.get(s, words(s)), amount) for s, amount in results.rows(query, fund=fund).rows]):
            continue
        yield from fund_heading(results, fund)
        yield "A loss raises the unfunded liability above what last year's valuation expected. Gains are in brackets."
        rows = [
            ("Expected unfunded liability", items["expected_uaal"]),
            *sources,
            ("Unfunded liability", items["uaal"]),
        ]
        yield Exhibit("Losses and (gains) by source", [("", "text"), ("Amount", "money")], rows, totals=[0, -1])
        if len(sources) > 4:
            yield bars_chart("Losses, to the right, and gains, to the left", dict(sources))
        for measure, title in (
            ("adc_rate", "The contribution as a share of pay"),
            ("funded_ratio", "The funded ratio"),
        ):
            query = (
                "select step, value from results.walks "
                "where fund = $fund and measure = $measure and abs(value) > 1e-9 order by position"
            )
            if len(steps := results.rows(query, fund=fund, measure=measure).rows) > 2:
                yield Exhibit(
                    f"{title}, from last year to this",
                    [("", "text"), ("", "percent2")],
                    [(words(s), v) for s, v in steps],
                    totals=[0, -1],
                )
