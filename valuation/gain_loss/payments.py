"""What each member was paid in a year, as the two records and the valuation's own rules have it."""

from datetime import date

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.calendar import first_day_after
from muster.project.fields import DECREMENTS, statuses
from muster.valuation.inactives.next_year import (
    DEPOSITED,
    DEPOSITED_BY_LEAVING,
    PAID,
    PAID_ON_DEATH,
    PAID_ON_LEAVING,
    PAID_ON_STARTING,
    PAYMENTS,
)
from muster.valuation.next_year import a_year_on

col = pl.col
_PAYEES = statuses("payee")
_MOST_ROUNDS = 8


def with_payments(
    rows: pl.DataFrame, assumption_set: AssumptionSet, rolled: pl.DataFrame, after: pl.DataFrame, start: date, end: date
) -> pl.DataFrame:
    """Adds `paid` and `deposited`, with interest to the year's end. `rolled` are last year's records a year on."""
    settings, growth = assumption_set.default.settings, 1 + assumption_set.default.interest
    was_paid, is_paid = col("from_status").is_in(_PAYEES) & col("was"), col("to_status").is_in(_PAYEES) & col("now")
    succeeded = was_paid & is_paid & (col("to_status") == "beneficiary") & (col("from_status") != "beneficiary")
    is_new = (is_paid & ~was_paid) | succeeded
    new = after.join(rows.filter(is_new).select(row_id="to_id"), on="row_id", how="semi", maintain_order="left")
    rows = rows.join(rolled.select(*PAYMENTS, from_id="row_id"), on="from_id", how="left", maintain_order="left")
    rows = rows.join(_in_a_whole_year(assumption_set, new, start), on="to_id", how="left", maintain_order="left")

    def elapsed(day: str) -> pl.Expr:
        return (col(day) - first_day_after(start)).dt.total_days() / (end - start).days

    was_active, gone = col("was") & (col("from_status") == "active"), col("to_status").is_in(["withdrawn", "absent"])
    times = {decrement: settings.exit_time(decrement) for decrement in DECREMENTS}
    exit_time = col("event").replace_strict(times, default=times["termination"], return_dtype=pl.Float64)
    if settings.exact_final_age:
        exit_time = pl.when(col("chance_retirement") > 1 - 1e-9, event="retirement").then(0.0).otherwise(exit_time)
    # One whose pension ran out had all of it, and so had one who is paid yearly in advance.
    whole = (is_paid & ~succeeded) | (col("rolled") == 0) | pl.lit(settings.payments == "yearly_advance")
    lived = pl.when(whole).then(1.0).otherwise(elapsed("death_date_after").clip(0, 1).fill_null(0.5))
    # A survivor's record often keeps the date on which the member retired.
    started = elapsed("retirement_date_after")
    started = pl.when((col("to_status") != "beneficiary") | (started >= 0)).then(started.clip(0, 1))
    started = pl.when(succeeded).then(lived).otherwise(started)
    started = started.fill_null(pl.when(was_active).then(exit_time).otherwise(0.5))
    pension = pl.sum_horizontal(
        pl.when(was_paid).then(col(PAID) * lived * growth ** ((1 - lived) / 2)),
        pl.when(is_new).then(col("whole year") * (1 - started) * growth ** (-started / 2)),
    )
    refund = col("contribution_balance_before") * growth ** (1 - exit_time)
    left_drop = (col("from_status") == "drop") & (col("to_status") != "drop")
    due = pl.when(was_active).then(_due_on_exit(growth, gone)).otherwise(col(PAID_ON_LEAVING))
    cash = (
        pl.when(~was_paid & gone & col("was") & (due.fill_null(0) == 0))
        .then(refund)
        .when(was_active | left_drop | (~was_paid & ~col("now")))
        .then(due)
        .when(is_paid & ~was_paid)
        .then(col(PAID_ON_STARTING))
    )
    taken = cash - pl.min_horizontal(cash, col("sum_left_in").fill_null(0)).clip(0)
    on_death = pl.when(event="death").then(col(PAID_ON_DEATH))
    deposited = pl.when(left_drop).then(DEPOSITED_BY_LEAVING).otherwise(DEPOSITED).fill_null(0)
    return rows.with_columns(
        paid=pension.fill_null(0) + taken.fill_null(0) + on_death.fill_null(0), deposited=deposited
    )


def _due_on_exit(growth: float, gone: pl.Expr) -> pl.Expr:
    """The lump sums on an active member's exit. One who is still valued has not had a sum that was all their due."""
    due = pl.lit(0.0)
    for decrement in DECREMENTS:
        cash, cost, chance = (col(f"{name}_{decrement}") for name in ("cash", "cost", "chance"))
        has_no_pension = ~col("now") if decrement == "death" else gone
        taken = (
            pl.when(has_no_pension)
            .then(cash + col(f"option_{decrement}"))
            .when(~col("now") | (cost > cash + 1e-6))
            .then(cash)
        )
        due = pl.when(col("event") == decrement, chance > 0).then(taken / chance * growth).otherwise(due)
    return due


def _in_a_whole_year(assumption_set: AssumptionSet, payees: pl.DataFrame, start: date) -> pl.DataFrame:
    """What new payees would have had since `start`. Their records may hold a COLA, which is taken back out."""
    now, then = payees["annual_benefit"], payees
    for _ in range(_MOST_ROUNDS):
        rolled = a_year_on(assumption_set, then, start)
        ratio = (now / rolled["annual_benefit"]).fill_nan(1).fill_null(1)
        if ((ratio - 1).abs() < 1e-10).all():
            break
        then = then.with_columns(col("annual_benefit") * ratio)
    return rolled.select(col(PAID).alias("whole year"), to_id="row_id")
