"""How mature the plan is, what its assets may earn, and where it is heading."""

from collections.abc import Iterator

import polars as pl

from muster.reports.charts import lines_chart
from muster.reports.exhibits import Block, Exhibit, Style, words
from muster.reports.sections.funding import Lines, each_fund, fund_heading, listed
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
    for fund, items in each_fund(results, "funding.items"):
        found = [*_maturity(items), *_returns(results, fund, items), *_projection(results, fund)]
        yield from [*fund_heading(results, fund), *found] if found else ()


def _maturity(items: dict[str, float]) -> Iterator[Block]:
    if items.keys() & _MATURITY.keys() - {"cash_flow_ratio"}:
        multiple = items.get("asset_volatility_ratio")
        notes = (f"Losing a tenth of the assets would cost {multiple / 10:.0%} of a year's pay.",) if multiple else ()
        yield listed("Maturity", items, _MATURITY, notes=notes)


def _returns(results: Results, fund: str, items: dict[str, float]) -> Iterator[Block]:
    if rows := results.rows(
        "select * exclude (fund) from results.return_outlook where fund = $fund order by 1", fund=fund
    ).rows:
        columns: list[tuple[str, Style]] = [
            ("Years", "year"),
            *((f"{p}th percentile", "percent1") for p in (5, 25, 50, 75, 95)),
        ]
        note = (
            f"The allocation is expected to earn {items['arithmetic_return']:.2%} in any one year, and "
            f"{items['geometric_return']:.2%} a year compounded, with a standard "
            f"deviation of {items['return_deviation']:.1%}."
        )
        yield Exhibit(
            "The yearly return that the assets may earn",
            [*columns, ("Chance of meeting the assumption", "percent")],
            rows,
            [note],
        )


def _projection(results: Results, fund: str) -> Iterator[Block]:
    projected = results.frame(
        "select *, employer_contribution / nullif(pay, 0) as rate from results.projection where fund = $fund", fund=fund
    )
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
    # A closed plan's payroll dwindles, and a share of it soon means nothing.
    by_pay = bool(projected.select(pl.col("pay").last() > pl.col("pay").first() / 2).item())
    title = "Projected employer contribution" + ", as a share of pay" * by_pay
    yield lines_chart(
        title,
        years,
        {name: rows["rate" if by_pay else "employer_contribution"].to_list() for name, rows in paths.items()},
        percent=by_pay,
    )
    rows = [
        (words(path), str(funded or f"Not by {last}"), str(depleted or f"Not by {last}"))
        for path, funded, depleted, last in results.rows(
            "select * exclude (fund) from results.projection_milestones where fund = $fund", fund=fund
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
