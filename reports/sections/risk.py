"""How mature the plan is, what its assets may earn, and where it is heading."""

from collections.abc import Iterator

from muster.reports.charts import fan_chart, lines_chart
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
_FANS = {
    "funded_ratio": "Funded ratio",
    "employer_rate": "Employer contribution as a share of pay",
    "employer_contribution": "Employer contribution",
}
_EVENTS = {
    "low_funded_ratio": "Under 40% funded, at market value",
    "assets_run_out": "The assets run out",
    "high_rate": "The employer pays over 30% of pay",
    "sharp_rise": "Its rate rises ten points in five years",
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
    yield from _low_default_risk(results)
    funds = fund_names(results)
    for fund in funds:
        found = [block for part in (_maturity, _returns, _projection, _at_random) for block in part(results, fund)]
        yield from [*fund_heading(fund, funds), *found] if found else ()


def _low_default_risk(results: Results) -> Iterator[Block]:
    for rate, obligation, aal, excess in results.rows(
        "select interest, obligation, aal, excess from report.low_default_risk"
    ).rows:
        note = (
            f"The measure values the census's benefits, at its date, as if the fund held only bonds that are unlikely "
            f"to default, which yield about {rate:.2%}. What it adds is what the fund expects to save by taking "
            "investment risk. It is not a funding target, and a higher figure does not make benefits less secure."
        )
        rows = [("Low-default-risk obligation measure", obligation)]
        rows += [("The same at the assumed return", aal), ("Difference", excess)] * (aal is not None)
        yield Exhibit("The liability with little investment risk", [("", "text"), ("", "money")], rows, [note], [-1])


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
        "Where each path leads",
        [("Path", "text"), ("First fully funded", "text"), ("Assets run out", "text")],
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


def _at_random(results: Results, fund: str) -> Iterator[Block]:
    found = results.frame("select * from report.stochastic where fund = $fund order by percentile, year", fund=fund)
    for item, title in ((item, title) for item, title in _FANS.items() if item in found["item"]):
        lines = {p: rows for (p,), rows in found.filter(item=item).partition_by("percentile", as_dict=True).items()}
        years, values = lines[50]["year"].to_list(), [rows["value"].to_list() for rows in lines.values()]
        style: Style = "money" if item == "employer_contribution" else "percent1"
        yield fan_chart(f"{title}, on random returns", years, values, percent=style != "money")
        columns: list[tuple[str, Style]] = [("Year", "year"), *((f"{p}th percentile", style) for p in lines)]
        yield Exhibit(f"{title}, by percentile", columns, list(zip(years, *values, strict=True)), folded=True)
    chances = results.frame("select * from report.stochastic_chances where fund = $fund order by position", fund=fund)
    if chances.height:
        rows = [
            (_EVENTS[event], *own["chance"]) for (event,), own in chances.partition_by("event", as_dict=True).items()
        ]
        columns = [("", "text"), *((f"By {year}", "percent1") for year in chances["year"].unique().sort())]
        yield Exhibit("The chance that it happens in any year", columns, rows, ["Only the returns are random."])
