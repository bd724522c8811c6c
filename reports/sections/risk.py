"""How mature the plan is, what its assets may earn, and where it is heading."""

from collections.abc import Iterator

from muster.reports.charts import lines_chart
from muster.reports.exhibits import Block, Chart, Exhibit, Style, words
from muster.reports.sections.funds import Lines, fund_heading, fund_names, listed
from muster.sql.reader import Results

_MATURITY: Lines = {
    "support_ratio": ("Active members for each other member", "two"),
    "asset_volatility_ratio": ("Assets as a multiple of pay", "one"),
    "liability_volatility_ratio": ("Accrued liability as a multiple of pay", "one"),
    "inactive_liability_ratio": ("Share of the liability owed to those who have left", "percent1"),
    "cash_flow_ratio": ("Net cash flow as a share of assets", "percent1"),
}
_PROJECTED: Lines = {
    "aal": ("Accrued liability", "money"),
    "actuarial_value": ("Actuarial value", "money"),
    "funded_ratio": ("Funded", "percent1"),
    "pay": ("Pay", "money"),
    "employer_contribution": ("Employer pays", "money"),
    "benefit_payments": ("Benefits", "money"),
}


def blocks(results: Results) -> Iterator[Block]:
    funds = fund_names(results)
    for fund in funds:
        found = [*_maturity(results, fund), *_returns(results, fund), *_projection(results, fund)]
        yield from [*fund_heading(fund, funds), *found] if found else ()


def _maturity(results: Results, fund: str) -> Iterator[Block]:
    items = dict(results.rows("select item, value from report.maturity where fund = $fund", fund=fund).rows)
    if any(name != "cash_flow_ratio" for name in items):
        loss = items.get("asset_loss_to_pay")
        notes = (f"Losing a tenth of the assets would cost {loss:.0%} of a year's pay.",) if loss else ()
        yield listed("Maturity", items, _MATURITY, notes=notes)


def _returns(results: Results, fund: str) -> Iterator[Block]:
    outlook = results.frame("select * from report.return_outlook where fund = $fund order by years", fund=fund)
    if outlook.height:
        allocation = outlook.row(0, named=True)
        columns: list[tuple[str, Style]] = [
            ("Years", "year"),
            *((f"{p}th percentile", "percent1") for p in (5, 25, 50, 75, 95)),
        ]
        note = (
            f"The allocation is expected to earn {allocation['arithmetic_return']:.2%} in any one year, and "
            f"{allocation['geometric_return']:.2%} a year compounded, with a standard "
            f"deviation of {allocation['return_deviation']:.1%}."
        )
        yield Exhibit(
            "The yearly return that the assets may earn",
            [*columns, ("Chance of meeting the assumption", "percent")],
            outlook.select("years", "p5", "p25", "p50", "p75", "p95", "chance_of_meeting").rows(),
            [note],
        )


def _projection(results: Results, fund: str) -> Iterator[Block]:
    projected = results.frame("select * from report.projection where fund = $fund order by position", fund=fund)
    if projected.is_empty():
        return
    paths = {words(name): rows for (name,), rows in projected.partition_by("path", as_dict=True).items()}
    years = next(iter(paths.values()))["year"].to_list()
    yield lines_chart(
        "Projected funded ratio",
        years,
        {name: rows["funded_ratio"].to_list() for name, rows in paths.items()},
        percent=True,
    )
    yield _contributions_chart(results, fund, years)
    rows = [
        (words(path), str(funded or f"Not by {last}"), str(depleted or f"Not by {last}"))
        for path, funded, depleted, last in results.rows(
            "select path, full_funding_year, depletion_year, last_year from report.projection_milestones "
            "where fund = $fund order by position",
            fund=fund,
        ).rows
    ]
    yield Exhibit(
        "Where each path of returns leads",
        [("Returns", "text"), ("First fully funded", "text"), ("Assets run out", "text")],
        rows,
    )
    for name, path in paths.items():
        yield Exhibit(
            f"Projection: {name.lower()}",
            [("Year", "year"), *_PROJECTED.values()],
            path.select("year", *_PROJECTED).rows(),
            folded=True,
        )


def _contributions_chart(results: Results, fund: str, years: list[int]) -> Chart:
    paid = results.frame("select * from report.projected_contributions where fund = $fund order by position", fund=fund)
    by_pay = paid["payroll_lasts"][0]
    measure = "share_of_pay" if by_pay else "employer_contribution"
    return lines_chart(
        "Projected employer contribution" + (", as a share of pay" if by_pay else ""),
        years,
        {words(name): rows[measure].to_list() for (name,), rows in paid.partition_by("path", as_dict=True).items()},
        percent=by_pay,
    )
