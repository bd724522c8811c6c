"""What an administrator would report of the simulated people: a census on a date, or their spells."""

from datetime import date

import polars as pl

from muster.project.calendar import add_years, age_on, years_between

col = pl.col


def status_on(day: date | pl.Expr) -> pl.Expr:
    def by(name: str) -> pl.Expr:
        return (col(name) <= day).fill_null(False)

    in_pay = pl.when(col("exit") == "disability").then(pl.lit("disabled")).otherwise(pl.lit("retired"))
    return (
        pl.when(by("refund_date"))
        .then(pl.lit("withdrawn"))
        .when(by("death_date"))
        .then(pl.lit("deceased"))
        .when(col("role") == "beneficiary")
        .then(pl.lit("beneficiary"))
        .when(by("retirement_date"))
        .then(in_pay)
        .when(by("exit_date") & col("annual_benefit").is_not_null())
        .then(pl.lit("terminated_vested"))
        .when(by("exit_date"))
        .then(pl.lit("terminated_nonvested"))
        .otherwise(pl.lit("active"))
    )


def standing(people: pl.DataFrame, day: date) -> pl.DataFrame:
    """The people with the `status`, `age` and `service` that rates are read at."""
    return people.with_columns(
        status=status_on(day),
        age=age_on(col("birth_date"), day),
        service=years_between(col("hire_date"), pl.lit(day)).round(3),
    )


def census(people: pl.DataFrame, day: date) -> pl.DataFrame:
    """Everyone in the plan, and those who left it in the year."""
    status = col("status")
    here = ~status.is_in(["deceased", "withdrawn"])
    gone_on = pl.min_horizontal("death_date", "refund_date")
    has_option = here & (col("survivor_share") > 0) & col("beneficiary_death_date").is_null()
    rows = standing(people, day).filter(gone_on.is_null() | (gone_on > add_years(day, -1)))
    return rows.select(
        "member_id",
        "status",
        "birth_date",
        "sex",
        "hire_date",
        pl.when(col("exit") == "termination").then("exit_date").alias("termination_date"),
        "retirement_date",
        "death_date",
        pl.when(status == "active").then(col("service", "salary")),
        pl.when(status.is_in(["active", "terminated_nonvested"])).then("contribution_balance"),
        pl.when(here).then("annual_benefit"),
        pl.when(has_option).then(col("survivor_share", "beneficiary_birth_date", "beneficiary_sex")),
        "unit",
        "tier",
    )


def spells(people: pl.DataFrame) -> pl.DataFrame:
    """Each stretch of a person's life in one status that a study covers."""
    member, died = col("role") == "member", pl.when(col("death_date").is_not_null()).then(pl.lit("death"))
    shared = ("member_id", "birth_date", "sex", "hire_date", "unit", "tier")
    serving = people.filter(member).select(
        *shared, "salary", "exit", status=pl.lit("active"), start_date="hire_date", end_date="exit_date"
    )
    waiting = people.filter(col("exit") == "termination", col("annual_benefit").is_not_null()).select(
        *shared,
        "annual_benefit",
        status=pl.lit("terminated_vested"),
        start_date="exit_date",
        end_date=pl.coalesce("retirement_date", "death_date"),
        exit=pl.when(col("retirement_date").is_null()).then(died),
    )
    in_pay = people.filter(col("retirement_date").is_not_null()).select(
        *shared,
        "annual_benefit",
        status=pl.when(~member)
        .then("role")
        .when(col("exit") == "disability")
        .then(pl.lit("disabled"))
        .otherwise(pl.lit("retired")),
        start_date="retirement_date",
        end_date="death_date",
        exit=died,
    )
    return pl.concat([serving, waiting, in_pay], how="diagonal").sort("member_id", "start_date", maintain_order=True)
