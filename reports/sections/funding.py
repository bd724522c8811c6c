"""Each fund's funded status and its contribution."""

import math
from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, Style, amount_in_words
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
        yield from _implications(results, fund)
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


def _implications(results: Results, fund: str) -> Iterator[Block]:
    if not (
        items := dict(results.rows("select item, value from report.implications where fund = $fund", fund=fund).rows)
    ):
        return
    units, over = funding_units(results), items["over_normal_cost_and_interest"]
    falls, paid = items["years_until_uaal_falls"], items["years_until_uaal_paid"]
    yield " ".join(
        [
            f"The normal cost and the interest on the unfunded liability come to "
            f"{amount_in_words(items['normal_cost_and_interest'], units)} for the employer, which pays "
            f"{amount_in_words(over, units)} {'more' if over >= 0 else 'less'}.",
            "If every assumption is met, the unfunded liability",
            "never starts to fall,"
            if math.isinf(falls)
            else f"starts to fall in {_years(falls)},"
            if falls
            else "falls at once,",
            "and is never paid off." if math.isinf(paid) else f"and is paid off in {_years(paid)}.",
        ]
    )


def _years(number: float) -> str:
    return "a year" if number == 1 else f"{number:.0f} years"


def _policy(results: Results, fund: str) -> Iterator[Block]:
    query = "select subject, practice, grade, reason from report.policy_review where fund = $fund order by position"
    if grades := results.rows(query, fund=fund).rows:
        note = "The categories are those of the Conference of Consulting Actuaries' 2014 paper on public plan funding."
        columns: list[tuple[str, Style]] = [(name, "text") for name in ("Part", "Practice", "Grade", "Why")]
        yield Exhibit("The funding policy", columns, grades, [note])
