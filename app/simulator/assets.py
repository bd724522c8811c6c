"""A made-up plan's asset statements, from what its members earned and were paid."""

from datetime import date

import numpy as np
import polars as pl

from muster.simulator.population import CONTRIBUTION_RATE

col = pl.col
_EMPLOYER_RATE, _EXPENSE_RATE, _FUNDED = 0.175, 0.003, 0.66
_RETURN, _DEVIATION = 0.073, 0.08


def first_statement(census: pl.DataFrame, day: date) -> dict[str, object]:
    """The fund starts at two thirds of a rule-of-thumb liability."""
    rough = 11 * col("annual_benefit").sum() + 0.25 * (col("service") * col("salary")).sum()
    return {"to": day, "closing": round(_FUNDED * census.select(rough).item())}


def statement(
    opening: float, before: pl.DataFrame, after: pl.DataFrame, start: date, end: date, rng: np.random.Generator
) -> dict[str, object]:
    """`before` and `after` are everyone in the plan, at the year's start and at its end."""

    def part(first: str, last: str) -> pl.Expr:
        days = (col(last).fill_null(end).clip(start, end) - col(first).clip(start, end)).dt.total_days()
        return (days / (end - start).days).clip(0).fill_null(0)

    amounts = before.select("member_id", "salary", "annual_benefit")
    people = after.update(amounts, on="member_id")
    pay, benefits, refunds = people.select(
        (col("salary") * part("hire_date", "exit_date")).sum(),
        (col("annual_benefit") * part("retirement_date", "death_date")).sum(),
        col("contribution_balance").filter(col("refund_date") > start).sum(),
    ).row(0)
    paid_in = {
        "member_contributions": round(CONTRIBUTION_RATE * pay),
        "employer_contributions": round(_EMPLOYER_RATE * pay),
    }
    paid_out = {"benefits": round(benefits), "refunds": round(refunds), "expenses": round(_EXPENSE_RATE * pay)}
    flow = sum(paid_in.values()) - sum(paid_out.values())
    income = max(round(rng.normal(_RETURN, _DEVIATION) * (opening + flow / 2)), -round(opening + flow))
    return {"to": end, "opening": opening, **paid_in, **paid_out, "income": income, "closing": opening + flow + income}
