"""The step that values the census."""

from datetime import date

import polars as pl

from muster.flows.run import Run, with_every_field
from muster.project.calendar import year_of
from muster.valuation.liabilities import value_census

MAIN_FUND = "main"


def value_liabilities(run: Run) -> None:
    as_of = run.project.valuation_date
    if as_of is None:
        return
    members, valued = members_to_value(run, as_of), 0

    def count(batch: int) -> None:
        nonlocal valued
        valued += batch
        run.advance(valued, members.height)

    result = value_census(run.main_bases, members, as_of, count)
    run.warehouse.append("valuation.valued", result.values)
    run.warehouse.append(
        "valuation.cash_flows",
        result.flows.with_columns(year=year_of(as_of) + pl.col("ahead")).drop("ahead").sort(pl.all()),
    )
    if any("contribution_balance" in rule.names for rule in run.main_bases.rules()):
        run.notice(
            "valuation",
            "warning",
            "A rule reads `contribution_balance`, which is held at the census's figure.",
        )
    if members["status"].is_in(["drop", "long_term_disability"]).any():
        run.notice(
            "valuation",
            "warning",
            "Members in DROP or on long-term disability are valued as if their pension were in pay.",
        )


def members_to_value(run: Run, as_of: date) -> pl.DataFrame:
    members = with_every_field(run.records(run.valuation_census(as_of), usable_only=True))
    return members.with_columns(pl.col("fund").fill_null(MAIN_FUND))
