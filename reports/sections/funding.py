"""Each fund's funded status, its contribution and its GASB 67 figures."""

import math
from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, Style
from muster.reports.sections.amortization import amortization
from muster.reports.sections.assets import assets
from muster.reports.sections.funds import Lines, fund_heading, fund_names, funding_units, listed
from muster.sql.reader import Results

_STATUS: Lines = {
    "aal": ("Actuarial accrued liability", "money"),
    "actuarial_value": ("Actuarial value of assets", "money"),
    "uaal": ("Unfunded liability", "money"),
    "funded_ratio": ("Funded ratio", "percent1"),
    "market_value": ("Market value of assets", "money"),
    "market_funded_ratio": ("Funded ratio at market value", "percent1"),
}
_ROLLED: Lines = {
    "opening_aal": ("Accrued liability at the census", "money"),
    "normal_cost": ("Normal cost", "money"),
    "interest": ("Interest", "money"),
    "benefit_payments": ("Benefit payments and refunds", "money"),
    "aal": ("Accrued liability at the measurement date", "money"),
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


def blocks(results: Results) -> Iterator[Block]:
    if units := funding_units(results):
        yield f"Amounts are in {units}."
    funds = fund_names(results)
    for fund in funds:
        yield from fund_heading(fund, funds)
        if steps := dict(
            results.rows("select item, value from report.roll_forward where fund = $fund", fund=fund).rows
        ):
            yield listed("The liability, rolled forward", steps, _ROLLED, ("aal",))
        yield _funded_status(results, fund)
        yield from _contribution(results, fund)
        yield from assets(results, fund)
        yield from amortization(results, fund)
        yield from _gasb(results, fund)
        yield from _policy(results, fund)


def _funded_status(results: Results, fund: str) -> Exhibit:
    items = dict(results.rows("select item, value from report.funded_status where fund = $fund", fund=fund).rows)
    return listed("Funded status", items, _STATUS, ("uaal",))


def _contribution(results: Results, fund: str) -> Iterator[Block]:
    lines = results.frame("select * from report.employer_contribution where fund = $fund order by position", fund=fund)
    if lines.is_empty():
        return
    period, has_pay = lines["funding_period"][0], not lines["share_of_pay"].has_nulls()
    notes = [
        "This contribution never pays off the unfunded liability."
        if math.isinf(period)
        else f"This contribution is set to pay off the unfunded liability in {period:.3g} years."
    ] * bool(period)
    if has_pay and "normal_cost" in lines["item"]:
        notes.append("Amounts are for today's members. Shares are of the whole payroll, with their replacements'.")
    if fiscal_year := lines["fiscal_year"][0]:
        notes.append(f"The contribution is for the fiscal year that ends in {fiscal_year}.")
    columns: list[tuple[str, Style]] = [("", "text"), ("Amount", "money"), ("Share of pay", "percent2")]
    if not has_pay:
        columns.pop()
    rows = [row[: len(columns)] for row in lines.select("label", "amount", "share_of_pay").rows()]
    yield Exhibit("The employer's contribution", columns, rows, notes, totals=lines["is_total"].arg_true().to_list())


def _gasb(results: Results, fund: str) -> Iterator[Block]:
    if items := dict(results.rows("select item, value from report.gasb_67 where fund = $fund", fund=fund).rows):
        note = "Employers' schedules under GASB 68 are not part of this report."
        yield listed("GASB 67", items, _GASB, ("total_pension_liability", "net_pension_liability"), (note,))


def _policy(results: Results, fund: str) -> Iterator[Block]:
    query = "select subject, practice, grade, reason from report.policy_review where fund = $fund order by position"
    if grades := results.rows(query, fund=fund).rows:
        note = "The categories are those of the Conference of Consulting Actuaries' 2014 paper on public plan funding."
        columns: list[tuple[str, Style]] = [(name, "text") for name in ("Part", "Practice", "Grade", "Why")]
        yield Exhibit("The funding policy", columns, grades, [note])
