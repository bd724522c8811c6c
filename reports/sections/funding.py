"""Assets, the unfunded liability and the contribution."""

import math
from collections.abc import Iterator, Mapping

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Heading, Style, day_in_words, words
from muster.sql.reader import Results

Lines = Mapping[str, tuple[str, Style]]

_STATUS: Lines = {
    "aal": ("Actuarial accrued liability", "money"),
    "actuarial_value": ("Actuarial value of assets", "money"),
    "uaal": ("Unfunded liability", "money"),
    "funded_ratio": ("Funded ratio", "percent1"),
    "market_value": ("Market value of assets", "money"),
    "market_funded_ratio": ("Funded ratio at market value", "percent1"),
}
_CONTRIBUTION = {
    "normal_cost": ("Normal cost", 1),
    "expenses": ("Expenses", 1),
    "member_contributions": ("Less members' contributions", -1),
    "amortization_payment": ("Payment on the unfunded liability", 1),
    "timing_interest": ("Interest to the date of payment", 1),
    "outside_contributions": ("Less outside contributions", -1),
}
_STATEMENT = {
    "opening": ("Market value at the start", 1),
    "member_contributions": ("Members' contributions", 1),
    "employer_contributions": ("Employers' contributions", 1),
    "other_contributions": ("Other contributions", 1),
    "benefits": ("Benefits", -1),
    "refunds": ("Refunds", -1),
    "transfers": ("Transfers", 1),
    "other_flow": ("Expenses and other cash flow", 1),
    "income": ("Investment income", 1),
    "closing": ("Market value at the end", 1),
    "expected_return": ("Expected income", 1),
    "gain": ("Gain or (loss)", 1),
    "deferred": ("Gains or (losses) not yet recognized", 1),
    "corridor": ("Change to stay in the corridor", 1),
    "actuarial_value": ("Actuarial value", 1),
}
_GASB: Lines = {
    "opening_liability": ("Total pension liability at the start", "money"),
    "service_cost": ("Service cost", "money"),
    "interest": ("Interest", "money"),
    "benefit_changes": ("Changes of benefit terms", "money"),
    "experience": ("Differences between expected and actual experience", "money"),
    "assumption_changes": ("Changes of assumptions", "money"),
    "benefit_payments": ("Benefit payments and refunds", "money"),
    "total_pension_liability": ("Total pension liability", "money"),
    "fiduciary_net_position": ("Fiduciary net position", "money"),
    "net_pension_liability": ("Net pension liability", "money"),
    "net_position_ratio": ("Net position as a share of the total liability", "percent1"),
    "discount_rate": ("Single discount rate", "percent2"),
    "depletion_year": ("Year in which the assets would run out", "year"),
    "net_pension_liability_less_1": ("Net pension liability at 1% less", "money"),
    "net_pension_liability_plus_1": ("Net pension liability at 1% more", "money"),
}


def each_fund(results: Results, view: str) -> Iterator[tuple[str, dict[str, float]]]:
    for (fund,), rows in (
        results.frame(f"select fund, item, value from {view}").partition_by("fund", as_dict=True).items()
    ):
        yield fund, dict(rows.select("item", "value").rows())


def fund_heading(results: Results, fund: str) -> list[Heading]:
    several = results.frame("select count(distinct fund) from results.funding").item() > 1
    return (
        [Heading("The pooled assets" if fund == "pool" else "Pensions" if fund == "main" else words(fund))]
        if several
        else []
    )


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
    rows = results.rows("select value from results.settings where name = 'Funding figures are in'").rows
    return str(rows[0][0]) if rows else None


def blocks(results: Results) -> Iterator[Block]:
    if units := funding_units(results):
        yield f"Amounts are in {units}."
    gasb = dict(each_fund(results, "results.gasb"))
    for fund, items in each_fund(results, "funding.items"):
        yield from fund_heading(results, fund)
        yield listed("Funded status", items, _STATUS, ("uaal",))
        if "adc" in items:
            yield _contribution(items)
        yield from _assets(results, fund)
        yield from _amortization(results, fund)
        if fund in gasb:
            note = "Employers' schedules under GASB 68 are not part of this report."
            yield listed("GASB 67", gasb[fund], _GASB, ("total_pension_liability", "net_pension_liability"), (note,))
        if grades := results.rows(
            "select subject, practice, grade, reason from results.policy_review where fund = $fund", fund=fund
        ).rows:
            note = (
                "The categories are those of the Conference of Consulting Actuaries' 2014 paper on public plan funding."
            )
            yield Exhibit(
                "The funding policy", [(name, "text") for name in ("Part", "Practice", "Grade", "Why")], grades, [note]
            )


def _contribution(items: Mapping[str, float]) -> Exhibit:
    lines = [(label, sign * items[name]) for name, (label, sign) in _CONTRIBUTION.items() if items.get(name)]
    lines.append(("Actuarially determined contribution", items["adc"]))
    total = len(lines) - 1
    if abs(items["employer_contribution"] - items["adc"]) > 0.5:
        lines.append(("Employer's contribution under the funding policy", items["employer_contribution"]))
    period, pay = items["funding_period"], items.get("pay")
    notes = [
        "This contribution never pays off the unfunded liability."
        if math.isinf(period)
        else f"This contribution is set to pay off the unfunded liability in {period:.3g} years."
    ] * bool(period)
    if pay and items.get("normal_cost"):
        notes.append("Shares are of the year's whole pay. A normal cost rate is of that pay's present value.")
    columns: list[tuple[str, Style]] = [("", "text"), ("Amount", "money"), ("Share of pay", "percent2")]
    rows = [(label, amount, amount / pay) if pay else (label, amount) for label, amount in lines]
    return Exhibit("The employer's contribution", columns[: 3 if pay else 2], rows, notes, totals=[total])


def _assets(results: Results, fund: str) -> Iterator[Block]:
    years = results.frame("select * from report.asset_lines where fund = $fund order by year_to", fund=fund).tail(5)
    if years.height:
        shown = [name for name in _STATEMENT if years[name].abs().sum() > 0.5 or name == "closing"]
        rows = [(_STATEMENT[name][0], *(years[name] * _STATEMENT[name][1])) for name in shown]
        rows += [
            (f"Return on {kind} value", *(Cell(rate, "percent1") for rate in years[f"{kind}_return"]))
            for kind in ("market", "actuarial")
        ]
        columns: list[tuple[str, Style]] = [
            ("Year to", "text"),
            *((day_in_words(day), "money") for day in years["year_to"]),
        ]
        yield Exhibit("Assets", columns, rows, totals=[shown.index("closing"), -3])
    if bases := results.rows(
        "select year, deferred, years_left from results.deferred_gains where fund = $fund order by 1", fund=fund
    ).rows:
        yield Exhibit(
            "Investment gains and (losses) not yet recognized",
            [("Arose in", "year"), ("Amount", "money"), ("Years left", "count")],
            bases,
        )


def _amortization(results: Results, fund: str) -> Iterator[Block]:
    schedule = results.frame("select * from results.amortization where fund = $fund order by position, year", fund=fund)
    if schedule.is_empty():
        return
    first = schedule.filter(pl.col("year") == pl.col("year").min())
    rows = first.select(
        "layer",
        "balance",
        "years_left",
        "payment",
        pl.col("negative_amortization").replace_strict({True: "Yes", False: "No"}),
    ).rows()
    total = [("Total", first["balance"].sum(), None, first["payment"].sum(), "")] * (len(rows) > 1)
    columns: list[tuple[str, Style]] = [
        ("Layer", "text"),
        ("Balance", "money"),
        ("Years left", "count"),
        ("Payment", "money"),
        ("Balance grows", "text"),
    ]
    yield Exhibit("Amortization", columns, rows + total, totals=[-1] * len(total))
    by_year = results.rows(
        "select year, sum(balance), sum(payment) from results.amortization where fund = $fund group by all order by 1",
        fund=fund,
    ).rows
    yield Exhibit(
        "The amortization schedule",
        [("Year", "year"), ("Balance", "money"), ("Payment", "money")],
        by_year,
        folded=True,
    )
