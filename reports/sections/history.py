"""Ten years of funded status, contributions, returns, and gains and losses."""

from collections.abc import Iterator

import polars as pl

from muster.reports.charts import columns_chart, lines_chart
from muster.reports.exhibits import Block, Exhibit, Style, words
from muster.reports.sections.funds import Lines, fund_heading, fund_names
from muster.reports.sections.gain_loss import source_in_words
from muster.sql.reader import Results

_STATUS: Lines = {
    "aal": ("Accrued liability", "money"),
    "actuarial_value": ("Actuarial value", "money"),
    "uaal": ("Unfunded liability", "money"),
    "funded_ratio": ("Funded ratio", "percent1"),
    "market_value": ("Market value", "money"),
    "market_funded_ratio": ("Funded at market", "percent1"),
}
_CONTRIBUTIONS: Lines = {
    "pay": ("Payroll", "money"),
    "adc": ("Determined contribution", "money"),
    "adc_rate": ("Determined rate", "percent2"),
    "employer_rate": ("Rate under the policy", "percent2"),
    "employer_paid": ("Employers paid in the year to then", "money"),
}
_RETURNS: Lines = {
    "market_return": ("On the market value", "percent1"),
    "actuarial_return": ("On the actuarial value", "percent1"),
}


def blocks(results: Results) -> Iterator[Block]:
    funds = fund_names(results)
    for fund in funds:
        years = results.frame("select * from report.history where fund = $fund order by as_of", fund=fund)
        if years.height:
            yield from fund_heading(fund, funds)
            yield from _over_the_years("Funded status", years, _STATUS)
            yield from _over_the_years("Contributions", years, _CONTRIBUTIONS)
            yield from _over_the_years("Investment returns", years, _RETURNS)
            yield from _gains_and_losses(results, fund)


def _over_the_years(title: str, years: pl.DataFrame, lines: Lines) -> Iterator[Block]:
    if not (shown := {name: line for name, line in lines.items() if years[name].is_not_null().any()}):
        return
    if rates := {label: years[name].to_list() for name, (label, style) in shown.items() if style != "money"}:
        yield lines_chart(title, years["year"].to_list(), rates, percent=True)
    typed = ", ".join(map(str, years.filter(origin="typed")["year"]))
    notes = [f"The figures for {typed} were typed in."] * bool(typed)
    yield Exhibit(
        f"{title}, by year", [("Valuation", "date"), *shown.values()], years.select("as_of", *shown).rows(), notes
    )


def _gains_and_losses(results: Results, fund: str) -> Iterator[Block]:
    query = "select * from report.gain_loss_history where fund = $fund order by is_total, kind, source, as_of"
    if (found := results.frame(query, fund=fund)).is_empty():
        return
    years = found["year"].unique().sort().to_list()

    def by_year(rows: pl.DataFrame, name: str) -> list[float | None]:
        return list(map(dict(rows.select("year", name).rows()).get, years))

    kinds = found.drop_nulls("kind").partition_by("kind", as_dict=True)
    series = {words(kind): by_year(rows, "in_kind") for (kind,), rows in kinds.items()}
    yield columns_chart("Losses, above the line, and gains, below it", years, series)
    sources = found.partition_by("source", as_dict=True)
    rows = [(source_in_words(source), *by_year(own, "amount")) for (source,), own in sources.items()]
    columns: list[tuple[str, Style]] = [("", "text"), *((str(year), "money") for year in years)]
    yield Exhibit("Losses and (gains) by source, by year", columns, rows, totals=[-1])
