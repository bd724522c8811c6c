"""What changed since last year's valuation, and why."""

from collections.abc import Iterator

from muster.reports.charts import bars_chart
from muster.reports.exhibits import Block, Exhibit, words
from muster.reports.sections.funds import fund_heading, fund_names
from muster.sql.reader import Results

_SOURCES = {
    "expected_uaal": "Expected unfunded liability",
    "payee_mortality": "Deaths of those in pay",
    "cola": "Cost-of-living increases",
    "former_members": "Former members not yet in pay",
    "service": "Service earned",
    "salary": "Pay increases",
    "benefit_payments": "Benefits paid, beyond what the records suggest",
    "liabilities": "Liability experience",
    "restatement": "Last year's liability, restated",
    "restated_assets": "Last year's assets, restated",
    "uaal": "Unfunded liability",
}


def source_in_words(source: str) -> str:
    return _SOURCES.get(source, words(source))


def blocks(results: Results) -> Iterator[Block]:
    funds = fund_names(results)
    for fund in funds:
        query = "select source, amount, is_total from report.gain_loss_by_source where fund = $fund order by position"
        lines = [
            (source_in_words(source), amount, is_total)
            for source, amount, is_total in results.rows(query, fund=fund).rows
        ]
        if not lines:
            continue
        yield from fund_heading(fund, funds)
        yield "A loss raises the unfunded liability above what last year's valuation expected. Gains are in brackets."
        rows = [(label, amount) for label, amount, _ in lines]
        yield Exhibit("Losses and (gains) by source", [("", "text"), ("Amount", "money")], rows, totals=[0, -1])
        sources = [(label, amount) for label, amount, is_total in lines if not is_total]
        if len(sources) > 4:
            yield bars_chart("Losses, to the right, and gains, to the left", dict(sources))
        for measure, title in (
            ("adc_rate", "The contribution as a share of pay"),
            ("funded_ratio", "The funded ratio"),
        ):
            query = "select step, value from report.walks where fund = $fund and measure = $measure order by position"
            if len(steps := results.rows(query, fund=fund, measure=measure).rows) > 2:
                yield Exhibit(
                    f"{title}, from last year to this",
                    [("", "text"), ("", "percent2")],
                    [(words(s), v) for s, v in steps],
                    totals=[0, -1],
                )
