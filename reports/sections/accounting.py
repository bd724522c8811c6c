"""GASB 67's schedules, and GASB 68's expense and deferrals."""

from collections.abc import Iterator, Mapping

import polars as pl

from muster.reports.exhibits import Block, Cell, Exhibit, Style, words
from muster.reports.sections.funds import Lines, fund_heading, fund_names, listed
from muster.sql.reader import Results


def _in_money(**labels: str) -> Lines:
    return {item: (label, "money") for item, label in labels.items()}


_GASB_67: Lines = {
    **_in_money(
        opening_liability="Total pension liability at the start",
        service_cost="Service cost",
        interest="Interest",
        benefit_changes="Changes of benefit terms",
        experience="Differences between expected and actual experience",
        assumption_changes="Changes of assumptions",
        benefit_payments="Benefit payments and refunds",
        total_pension_liability="Total pension liability",
        fiduciary_net_position="Fiduciary net position",
        net_pension_liability="Net pension liability",
    ),
    "net_position_ratio": ("Net position as a share of the total liability", "percent1"),
    "net_liability_to_payroll": ("Net liability as a share of covered payroll", "percent1"),
    "discount_rate": ("Single discount rate", "percent2"),
}
_THIS_YEAR: Lines = {
    "long_term_return": ("Long-term expected return", "percent2"),
    "depletion_year": ("Year in which the assets would run out", "year"),
    "net_pension_liability_less_1": ("Net pension liability at 1% less", "money"),
    "net_pension_liability_plus_1": ("Net pension liability at 1% more", "money"),
}
_FLOWS: Lines = {
    **_in_money(
        determined_contribution="Actuarially determined contribution",
        employer_contributions="Employers' contributions",
        contribution_deficiency="Deficiency or (excess)",
        covered_payroll="Covered payroll",
    ),
    "contributions_to_payroll": ("Contributions as a share of it", "percent2"),
    **_in_money(
        other_contributions="Others' contributions",
        member_contributions="Members' contributions",
        net_investment_income="Net investment income",
        administrative_expense="Administrative expense",
        other_changes="Other changes in net position",
    ),
    "money_weighted_return": ("Money-weighted return", "percent2"),
}
_EXPENSE = _in_money(
    service_cost="Service cost",
    interest="Interest on the total pension liability",
    benefit_changes="Changes of benefit terms",
    member_contributions="Members' contributions",
    projected_earnings="Projected earnings",
    administrative_expense="Administrative expense",
    other="Other changes",
    experience_recognized="Experience recognized",
    assumption_changes_recognized="Changes of assumptions recognized",
    investment_recognized="Investment losses or (gains) recognized",
    pension_expense="Pension expense",
    net_pension_liability="Net pension liability",
)
_SHARES: Lines = {
    "proportion": ("Proportion", "rate"),
    **_in_money(
        net_pension_liability="Net pension liability",
        net_pension_liability_less_1="At 1% less",
        net_pension_liability_plus_1="At 1% more",
        share_of_expense="Share of the plan's expense",
        proportion_recognized="Own deferrals recognized",
        pension_expense="Pension expense",
    ),
}
_DEFERRED = {"experience": "Experience", "assumption_changes": "Assumptions", "investment": "Investments"}
_DEFERRED["proportion"] = "Proportion and contributions"
_TOTALS = ("total_pension_liability", "net_pension_liability", "pension_expense")
_YEARS_ACROSS = 5


def blocks(results: Results) -> Iterator[Block]:
    funds = fund_names(results)
    for fund in funds:
        found = [*_gasb_67(results, fund), *_gasb_68(results, fund)]
        yield from [*fund_heading(fund, funds), *found] if found else ()


def _gasb_67(results: Results, fund: str) -> Iterator[Block]:
    if items := dict(results.rows("select item, value from report.gasb_67 where fund = $fund", fund=fund).rows):
        yield listed("GASB 67", items, {**_GASB_67, **_THIS_YEAR}, _TOTALS)
    query = "select * from report.gasb_schedules where fund = $fund order by as_of desc"
    years = {
        year: _items(rows)
        for (year,), rows in results.frame(query, fund=fund).partition_by("year", as_dict=True).items()
    }
    if len(years) > 1:
        yield from _schedule("Changes in the net pension liability, by year", years, _GASB_67)
    yield from _schedule("Contributions and returns, by year", years, _FLOWS)


def _items(rows: pl.DataFrame) -> dict[str, float]:
    return dict(rows.select("item", "value").rows())


def _schedule(title: str, years: Mapping[int, Mapping[str, float]], lines: Lines) -> Iterator[Exhibit]:
    """Latest first, in as many tables as a page needs."""
    shown = [item for item in lines if any(item in own for own in years.values())]
    for some in (list(years)[first:][:_YEARS_ACROSS] for first in range(0, len(years), _YEARS_ACROSS) if shown):
        rows = [(lines[item][0], *(Cell(years[year].get(item), lines[item][1]) for year in some)) for item in shown]
        columns: list[tuple[str, Style]] = [("", "text"), *((str(year), "money") for year in some)]
        yield Exhibit(title, columns, rows, totals=[shown.index(item) for item in _TOTALS if item in shown])


def _gasb_68(results: Results, fund: str) -> Iterator[Block]:
    found = results.frame("select * from report.gasb_68 where fund = $fund order by position", fund=fund)
    if found.is_empty():
        return
    accounts = {name: _items(rows) for (name,), rows in found.partition_by("employer", as_dict=True).items()}
    service = accounts[None].get("remaining_service")
    notes = () if service is None else (f"Members' average remaining service is {service:.2f} years.",)
    yield listed(f"GASB 68: pension expense for {found['year'][0]}", accounts[None], _EXPENSE, _TOTALS[2:], notes)
    query = (
        "select source, arose, amount, period, recognized, balance from report.gasb_68_layers "
        "where fund = $fund order by position"
    )
    columns: list[tuple[str, Style]] = [("Source", "text"), ("Arose in", "year"), ("Amount", "money"), ("Years", "two")]
    columns += [("Recognized this year", "money"), ("Still deferred", "money")]
    if layers := [(_DEFERRED[source], *rest) for source, *rest in results.rows(query, fund=fund).rows]:
        yield Exhibit("The layers of deferred outflows and (inflows)", columns, layers)
    if employers := {name: items for name, items in accounts.items() if name is not None}:
        shown = {item: line for item, line in _SHARES.items() if any(item in own for own in employers.values())}
        rows = [(name, *map(items.get, shown)) for name, items in employers.items()]
        yield Exhibit("Each employer's share", [("Employer", "text"), *shown.values()], rows)
    yield from _deferred(accounts)
    yield from _run_off(results, fund)


def _deferred(accounts: Mapping[str | None, Mapping[str, float]]) -> Iterator[Exhibit]:
    sources = [source for source in _DEFERRED if source != "proportion" or len(accounts) > 1]
    columns: list[tuple[str, Style]] = [("", "text"), *((_DEFERRED[source], "money") for source in sources)]
    for side in ("deferred_outflows", "deferred_inflows"):
        rows = [
            (name or "The whole plan", *(items[f"{side}_{source}"] for source in sources), items[side])
            for name, items in accounts.items()
        ]
        yield Exhibit(f"{words(side)} of resources", [*columns, ("Total", "money")], rows)


def _run_off(results: Results, fund: str) -> Iterator[Exhibit]:
    query = "select * from report.gasb_68_run_off where fund = $fund order by employer, position"
    if (found := results.frame(query, fund=fund).sort("employer", maintain_order=True)).is_empty():
        return
    years = found.sort("position")["label"].unique(maintain_order=True).to_list()
    rows = [
        (name or "The whole plan", *map(dict(own.select("label", "recognized").rows()).get, years))
        for (name,), own in found.partition_by("employer", as_dict=True).items()
    ]
    columns: list[tuple[str, Style]] = [("", "text"), *((year, "money") for year in years)]
    note = "Contributions after the measurement date are for each employer to defer, and are not shown."
    yield Exhibit("What today's deferrals will add to the expense", columns, rows, [note])
