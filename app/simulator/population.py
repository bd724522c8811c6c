"""The people in a made-up plan: those there at the first census, and those hired later."""

from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Floats
from muster.project.calendar import DAYS_A_YEAR

# A person's whole life in the plan. Dates are filled in as the simulation reaches them.
PERSON = pl.Schema(
    {
        "role": pl.String,  # member, or beneficiary
        "sex": pl.String,
        "birth_date": pl.Date,
        "hire_date": pl.Date,
        "tier": pl.String,
        "unit": pl.String,
        "exit": pl.String,  # the decrement that ended service
        "exit_date": pl.Date,
        "retirement_date": pl.Date,
        "death_date": pl.Date,
        "refund_date": pl.Date,
        "salary": pl.Float64,
        "contribution_balance": pl.Float64,
        "annual_benefit": pl.Float64,
        "survivor_share": pl.Float64,
        "beneficiary_birth_date": pl.Date,
        "beneficiary_sex": pl.String,
        "beneficiary_death_date": pl.Date,
    }
)
TIER_2_FROM = date(2011, 7, 1)
CONTRIBUTION_RATE, CREDITED_INTEREST = 0.07, 0.03
_UNITS = {"City": 0.45, "County": 0.3, "Schools": 0.2, "Water": 0.05}


def people(**columns: pl.Expr | pl.Series) -> pl.DataFrame:
    return pl.concat(
        [PERSON.to_frame(), pl.select(column.alias(name) for name, column in columns.items())], how="diagonal"
    )


def before(day: date | pl.Series, years: Floats) -> pl.Series:
    days = pl.Series(np.round(years * DAYS_A_YEAR).astype(np.int32))
    start = day if isinstance(day, pl.Series) else pl.Series([day])
    return (start.cast(pl.Int32) - days).cast(pl.Date)


def whole_cents_monthly(yearly: pl.Expr) -> pl.Expr:
    """Administrators keep benefits by the month."""
    return ((yearly / 12).round(2) * 12).round(2)


def with_spouses(rows: pl.DataFrame, married: Flags, older_by: int, rng: np.random.Generator) -> pl.DataFrame:
    gap = np.where(rows["sex"].to_numpy() == "M", -1, 1) * (older_by + rng.normal(0, 2.5, rows.height))
    return rows.with_columns(
        beneficiary_birth_date=pl.when(pl.Series(married)).then(before(rows["birth_date"], gap)),
        beneficiary_sex=pl.when(pl.Series(married)).then(pl.col("sex").replace({"M": "F", "F": "M"})),
    )


def _members(rng: np.random.Generator, day: date, age: Floats, since_hire: Floats) -> pl.DataFrame:
    hired = before(day, since_hire)
    return people(
        role=pl.lit("member"),
        sex=pl.Series(np.where(rng.random(len(age)) < 0.47, "M", "F"), dtype=pl.String),
        birth_date=before(day, age),
        hire_date=hired,
        tier=pl.when(hired < TIER_2_FROM).then(pl.lit("1")).otherwise(pl.lit("2")),
        unit=pl.Series(rng.choice(list(_UNITS), len(age), p=list(_UNITS.values())), dtype=pl.String),
    )


def _entry_ages(rng: np.random.Generator, count: int) -> Floats:
    return 20 + 38 * rng.beta(1.6, 3.2, count)


def _pay(rng: np.random.Generator, day: date, service: Floats) -> Floats:
    pay: Floats = 47_000 * 1.0275 ** (day.year - 2020) * (1 + service) ** 0.17 * rng.lognormal(0, 0.25, len(service))
    return pay.round(2)


def hires(rng: np.random.Generator, count: int, year_end: date) -> pl.DataFrame:
    since = rng.uniform(0, 0.995, count)
    pay = _pay(rng, year_end, since)
    hired = _members(rng, year_end, _entry_ages(rng, count) + since, since)
    return hired.with_columns(salary=pay, contribution_balance=(CONTRIBUTION_RATE * pay * since).round(2))


def founders(rng: np.random.Generator, count: int, day: date) -> pl.DataFrame:
    """A mature plan: over half in service, and a third in pay."""
    actives, deferred, retirees, disabled, survivors = rng.multinomial(count, [0.56, 0.09, 0.29, 0.02, 0.04])
    entry = _entry_ages(rng, actives)
    service = np.minimum(69 - entry, 34) * rng.beta(0.9, 1.7, actives)
    pay = _pay(rng, day, service)
    serving = _members(rng, day, entry + service, service)
    serving = serving.with_columns(salary=pay, contribution_balance=(0.9 * CONTRIBUTION_RATE * pay * service).round(2))
    waiting = _leavers(
        rng,
        day,
        "termination",
        rng.uniform(38, 61, deferred),
        rng.uniform(1, 8, deferred),
        rng.uniform(5, 10, deferred),
    )
    years_out = 0.1 + 33 * rng.beta(1.1, 2.3, retirees)
    retired = _leavers(
        rng,
        day,
        "retirement",
        rng.uniform(58, 66, retirees) + years_out,
        years_out,
        rng.uniform(10, 34, retirees),
    )
    married = rng.random(retirees) < 0.7 - years_out / 80
    retired = with_spouses(retired, married, 3, rng).with_columns(survivor_share=pl.when(pl.Series(married)).then(0.5))
    years_out = rng.uniform(0.1, 22, disabled)
    unwell = _leavers(
        rng,
        day,
        "disability",
        rng.uniform(45, 59, disabled) + years_out,
        years_out,
        rng.uniform(12, 24, disabled),
    )
    widowed = people(
        role=pl.lit("beneficiary"),
        sex=pl.Series(np.where(rng.random(survivors) < 0.25, "M", "F"), dtype=pl.String),
        birth_date=before(day, 60 + 38 * rng.beta(2.2, 2, survivors)),
        tier=pl.lit("1"),
        retirement_date=before(day, rng.uniform(0.1, 12, survivors)),
        annual_benefit=pl.Series(13_000 * rng.lognormal(0, 0.4, survivors)),
    )
    return pl.concat([serving, waiting, retired, unwell, widowed]).with_columns(
        whole_cents_monthly(pl.col("annual_benefit"))
    )


def _leavers(
    rng: np.random.Generator, day: date, how: str, age: Floats, years_out: Floats, service: Floats
) -> pl.DataFrame:
    left = before(day, years_out)
    return _members(rng, day, age, years_out + service).with_columns(
        exit=pl.lit(how),
        exit_date=left,
        retirement_date=pl.lit(None, pl.Date) if how == "termination" else left,
        annual_benefit=0.02 * service * _pay(rng, day, service) * 0.985**years_out,
    )
