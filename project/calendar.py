"""Ages and years, as every stage counts them."""

from calendar import monthrange
from datetime import date, timedelta
from typing import Literal

import polars as pl

LAST_AGE = 120
DAYS_A_YEAR = 365.25


def year_of(day: date) -> int:
    """The calendar year of the day after, so that 31 December and 1 January are one valuation year."""
    return (day + timedelta(days=1)).year


def first_day_after(day: date) -> date:
    """The first day of the year that a valuation looks to. The first of a month stands for the day before it."""
    return day if day.day == 1 else day + timedelta(days=1)


def add_years(day: date, years: int) -> date:
    return add_months(day, 12 * years)


def add_months(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def months_between(earlier: date, later: date) -> int:
    """To the nearest."""
    return round(12 * (later - earlier).days / DAYS_A_YEAR)


def same_day(one: date, other: date) -> bool:
    """31 December and 1 January are one valuation date."""
    return abs((one - other).days) <= 1


def a_year_apart(earlier: date, later: date) -> bool:
    return abs((later - earlier).days - DAYS_A_YEAR) < 7


def completed_months(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    """Whole months from `start` to `end`. A day that a month lacks is that month's last."""
    months = (end.dt.year() - start.dt.year()) * 12 + end.dt.month().cast(pl.Int32) - start.dt.month()
    due = pl.min_horizontal(start.dt.day(), end.dt.days_in_month())
    return months - (end.dt.day() < due).cast(pl.Int32)


def age_on(birth_date: pl.Expr, day: date, basis: Literal["nearest", "last"] = "nearest") -> pl.Expr:
    return (completed_months(birth_date, pl.lit(day)) + 6 * (basis == "nearest")) // 12


def years_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_days() / DAYS_A_YEAR


def day_in_words(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"
