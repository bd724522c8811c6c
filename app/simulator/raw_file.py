"""A census as an administrator's system would print it, with errors planted and a key to them."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from muster.project.calendar import add_years
from muster.project.schema.inputs import Layout

col = pl.col
_MEMBERS_AN_ERROR = 2_500  # of each kind

ACTIVE, RETIRED = col("status") == "active", col("status") == "retired"
SETTLED = col("status") == col("prior_status")
SERVING, DRAWING = ACTIVE & SETTLED, RETIRED & SETTLED
born, pay, benefit, service = col("birth_date"), col("salary"), col("annual_benefit"), col("service")


@dataclass(frozen=True)
class Error:
    """A kind of error, and how Muster should report it: as a finding's rule, a mismatch's kind, or both."""

    name: str
    field: str
    among: pl.Expr
    becomes: pl.Expr | None = None
    finding: str | None = None
    mismatch: str | None = None
    typed_as: str | None = None  # text that no value would print as
    copies: int = 1


def _swap_digits(amount: pl.Expr) -> pl.Expr:
    return amount.cast(pl.String).str.replace(r"^(\d\d)(\d)(\d)", "${1}${3}${2}").cast(pl.Float64)


def errors(day: date) -> list[Error]:
    swappable = (born.dt.day() <= 12) & (born.dt.day() != born.dt.month())
    not_leap_day = born.dt.strftime("%m%d") != "0229"
    uneven = (_swap_digits(pay) - pay).abs() > 50
    return [
        Error(
            "day and month swapped",
            "birth_date",
            SETTLED & ACTIVE & swappable,
            pl.date(born.dt.year(), born.dt.day().clip(1, 12), born.dt.month()),
            "birth_date_changed",
            "day_month_swapped",
        ),
        Error(
            "birth year mistyped",
            "birth_date",
            DRAWING & not_leap_day,
            born.dt.offset_by("-3y"),
            "birth_date_changed",
            "different_year",
        ),
        Error(
            "birth a century late",
            "birth_date",
            SERVING & not_leap_day,
            born.dt.offset_by("100y"),
            "impossible_age",
            "wrong_century",
        ),
        Error(
            "birth date impossible to read",
            "birth_date",
            SERVING,
            None,
            "unreadable_date",
            "unreadable_in_raw",
            typed_as="02/30/1975",
        ),
        Error("birth date left blank", "birth_date", SERVING, pl.lit(None), "empty_field", "empty_in_raw"),
        Error(
            "stand-in birth date",
            "birth_date",
            DRAWING,
            pl.lit(date(1900, 1, 1)),
            "placeholder_date",
            "empty_in_raw",
        ),
        Error(
            "retiree born too late",
            "birth_date",
            DRAWING & not_leap_day & (born.dt.year() > day.year - 72),
            born.dt.offset_by("40y"),
            "implausible_age",
            "different_year",
        ),
        Error(
            "sex changed",
            "sex",
            SERVING,
            col("sex").replace({"M": "F", "F": "M"}),
            "sex_changed",
            "different_code",
        ),
        Error("status code unknown", "status", SERVING, None, "unknown_code", "unreadable_in_raw", typed_as="Q"),
        Error(
            "retiree coded as vested",
            "status",
            DRAWING,
            pl.lit("terminated_vested"),
            "impossible_move",
            "different_code",
        ),
        Error(
            "retiree coded as active",
            "status",
            DRAWING,
            pl.lit("active"),
            "returned_to_work",
            "different_code",
        ),
        Error("pay for a month", "salary", SERVING, (pay / 12).round(2), "pay_jumped", "factor_of_12"),
        Error("pay in cents", "salary", SERVING, (pay * 100).round(2), "salary_out_of_range", "factor_of_100"),
        Error("pay negative", "salary", SERVING, -pay, "negative_amount", "sign_reversed"),
        Error(
            "pay with two digits swapped",
            "salary",
            SERVING & uneven,
            _swap_digits(pay),
            None,
            "digits_transposed",
        ),
        Error("pay with overtime", "salary", SERVING, (pay * 1.0731).round(2), None, "outside_tolerance"),
        Error(
            "pay as a word",
            "salary",
            SERVING,
            None,
            "unreadable_number",
            "unreadable_in_raw",
            typed_as="see file",
        ),
        Error("pay zero", "salary", SERVING, pl.lit(0.0), "salary_out_of_range", "zero_in_one"),
        Error(
            "service lost",
            "service",
            SERVING & service.is_between(4, 11),
            (service - 2.713).round(3),
            "service_fell",
            "outside_tolerance",
        ),
        Error(
            "service overstated",
            "service",
            SERVING & (service > 1),
            (service + 3.137).round(3),
            "service_jumped",
            "outside_tolerance",
        ),
        Error(
            "service in months",
            "service",
            SERVING & (service > 2),
            (service * 12).round(3),
            "service_exceeds_time",
            "factor_of_12",
        ),
        Error("hired before birth", "hire_date", SERVING, born.dt.offset_by("-400d"), "dates_out_of_order"),
        Error("hired in the future", "hire_date", SERVING, pl.lit(add_years(day, 2)), "future_date"),
        Error(
            "active with a termination date",
            "termination_date",
            SERVING,
            pl.lit(day).dt.offset_by("-90d"),
            "active_with_exit_date",
            "lost_in_processing",
        ),
        Error(
            "in pay after death",
            "death_date",
            DRAWING,
            pl.lit(day).dt.offset_by("-200d"),
            "living_with_death_date",
            "lost_in_processing",
        ),
        Error(
            "benefit for a year",
            "annual_benefit",
            DRAWING,
            (benefit * 12).round(2),
            "benefit_changed",
            "factor_of_12",
        ),
        Error(
            "benefit trifling",
            "annual_benefit",
            DRAWING,
            pl.lit(9.96),
            "trifling_benefit",
            "outside_tolerance",
        ),
        Error(
            "share as a whole number",
            "survivor_share",
            DRAWING & (col("survivor_share") == 0.5),
            None,
            "share_out_of_range",
            "factor_of_100",
            typed_as="50",
        ),
        Error(
            "beneficiary missing",
            "beneficiary_birth_date",
            DRAWING & (col("survivor_share") > 0),
            pl.lit(None),
            "survivor_without_beneficiary",
            "empty_in_raw",
        ),
        Error(
            "id changed",
            "member_id",
            SERVING,
            "8" + col("member_id").str.slice(1),
            "id_changed",
            "id_changed",
        ),
        Error("record repeated", "member_id", SERVING, None, "duplicate_key", "duplicate_key", copies=2),
        Error("record missing", "member_id", DRAWING, None, "vanished", "only_in_processed", copies=0),
    ]


def write_raw(
    clean: pl.DataFrame,
    prior: pl.DataFrame,
    layout: Layout,
    day: date,
    path: Path,
    rng: np.random.Generator,
    *,
    with_errors: bool,
) -> pl.DataFrame:
    """Writes the file, and gives the answer key."""
    rows = clean.join(
        prior.select("member_id", prior_status="status"), on="member_id", how="left", maintain_order="left"
    )
    rows = rows.with_columns(planted=pl.lit(None, pl.String), processed_id="member_id")
    kinds = errors(day)
    each = -(-clean.height // _MEMBERS_AN_ERROR) if with_errors else 0
    for error in kinds:
        free = rows.select((error.among & col("planted").is_null()).fill_null(False).arg_true()).to_series().to_numpy()
        chosen = pl.int_range(pl.len()).is_in(rng.permutation(free)[:each].tolist())
        rows = rows.with_columns(planted=pl.when(chosen).then(pl.lit(error.name)).otherwise("planted"))
        if error.becomes is not None:
            rows = rows.with_columns(pl.when(chosen).then(error.becomes).otherwise(error.field).alias(error.field))
    expected = pl.DataFrame(
        [(e.name, e.field, e.finding, e.mismatch, e.copies) for e in kinds],
        ["planted", "field", "finding", "mismatch", "copies"],
        orient="row",
    )
    rows = rows.join(expected, on="planted", how="left", maintain_order="left")
    key = rows.drop_nulls("planted").select(
        "planted", "field", "finding", "mismatch", member_id="processed_id", raw_id="member_id"
    )
    rows = rows[np.repeat(np.arange(rows.height), rows["copies"].fill_null(1).to_numpy())].sort("unit", "member_id")
    text = rows.with_columns(_printed(name, rows[name].dtype, layout).alias(name) for name in layout.columns)
    for error in kinds:
        if error.typed_as:
            text = text.with_columns(
                pl.when(col("planted") == error.name)
                .then(pl.lit(error.typed_as))
                .otherwise(error.field)
                .alias(error.field)
            )
    text = text.select(col(name).alias(headings[0]) for name, headings in layout.columns.items() if headings)
    with path.open("wb") as file:
        file.write(f"MEMBER MASTER EXTRACT AS OF {day:%m/%d/%Y}\r\n\r\n".encode())
        text.write_csv(file, line_terminator="\r\n")
        file.write(f"TOTAL RECORDS: {text.height}\r\n".encode())
    return key.sort("planted", "member_id")


def _printed(name: str, dtype: pl.DataType, layout: Layout) -> pl.Expr:
    value = col(name)
    if name in layout.codes:
        return value.replace({ours: theirs for theirs, ours in layout.codes[name].items()})
    if name == "member_id":
        return value.str.replace(r"^(\d{3})(\d{2})(\d{4})$", "${1}-${2}-${3}")
    if name == "survivor_share":
        return (value * 100).round().cast(pl.Int64).cast(pl.String) + "%"
    if name in ("salary", "contribution_balance", "annual_benefit"):
        amount = (value / 12 if name == "annual_benefit" else value).round(2).cast(pl.Decimal(18, 2)).cast(pl.String)
        return (
            amount.str.replace(r"(\d)(\d{3}\.)", "${1},${2}")
            .str.replace(r"(\d)(\d{3},)", "${1},${2}")
            .str.replace(r"^(-?)", "${1}$$")
        )
    return value.dt.strftime(layout.dates[0]) if dtype == pl.Date else value.cast(pl.String)
