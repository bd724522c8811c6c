"""A record as it would be if its status agreed with its date of death, termination or retirement.

The valuation reads the status and not these dates, so a difference in one would otherwise seem to be worth nothing.
"""

from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Flags
from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import years_between
from muster.project.codes import plain_codes
from muster.project.errors import MusterError
from muster.project.fields import statuses

col = pl.col
STATUS_DATES = ("termination_date", "retirement_date", "death_date")
_DRAWING = ("retired", "disabled", "beneficiary", "alternate_payee")
_MEMBERS_OWN = (
    *("payment_form", "survivor_share", "certain_years", "beneficiary_birth_date", "beneficiary_sex"),
    *("pop_up_benefit", "contribution_balance", "death_date"),
)


def as_implied(records: pl.DataFrame, disputed: pl.DataFrame, main: AssumptionSet, as_of: date) -> pl.DataFrame:
    """`disputed` has each `row_id` and `field` that differs. Records whose implied value is unknown are left out."""

    def has_passed(name: str) -> pl.Expr:
        differs = col("row_id").is_in(disputed.filter(field=name)["row_id"].implode())
        # A date before the hire date is from an earlier spell of service.
        earlier_spell = (col(name) < col("hire_date")).fill_null(False) & (name != "death_date")
        return differs & (col(name) <= as_of).fill_null(False) & ~earlier_spell

    died = has_passed("death_date") & ~col("status").is_in(statuses("gone"))
    retired = has_passed("retirement_date") & col("status").is_in(["active", "terminated_vested"]) & ~died
    left = has_passed("termination_date") & (col("status") == "active") & ~died & ~retired
    found = [
        records.filter(~(died | retired | left).fill_null(False)),
        records.filter(retired, col("annual_benefit") > 0).with_columns(status=pl.lit("retired")),
        *(_after_death(basis, rows, as_of) for basis, rows in main.split(records.filter(died), as_of)),
        *(_after_leaving(basis, rows, as_of) for basis, rows in main.split(records.filter(left), as_of)),
    ]
    return pl.concat(found, how="vertical_relaxed")


def _after_death(basis: Basis, records: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A pension ends, or goes on to a named survivor. What else a death may pay is not in the record."""
    pays_more = {
        status
        for benefit in basis.plan.inactive_benefits
        if benefit.survivor_share or benefit.certain_years or benefit.cash_refund
        for status in benefit.status
    }
    pensions = records.filter(col("status").is_in([status for status in _DRAWING if status not in pays_more]))
    is_survivor = pensions["status"].is_in(["beneficiary", "alternate_payee"])
    share = pensions["survivor_share"].fill_null(_of_form(basis, pensions, "survivor_share")).fill_null(0)
    certain_years = pensions["certain_years"].fill_null(_of_form(basis, pensions, "certain_years")).fill_null(0)
    years_paid = pensions.select(years_between(col("retirement_date"), pl.lit(as_of))).to_series().fill_null(0).clip(0)
    refund = (_of_form(basis, pensions, "cash_refund") * pensions["contribution_balance"]).fill_null(0)
    pensions = pensions.with_columns(survivor_share=share * ~is_survivor)
    pensions = pensions.filter((certain_years <= years_paid) & (refund <= 0))
    survivors = pensions.filter(col("survivor_share") > 0, col("beneficiary_birth_date").is_not_null()).with_columns(
        col("annual_benefit", "base_benefit") * col("survivor_share"),
        *(pl.lit(None, records.schema[name]).alias(name) for name in _MEMBERS_OWN),
        status=pl.lit("beneficiary"),
        birth_date="beneficiary_birth_date",
        sex=col("beneficiary_sex").fill_null(col("sex").replace({"M": "F", "F": "M"})),
    )
    ended = pensions.filter(survivor_share=0).with_columns(status=pl.lit("deceased"))
    return pl.concat([ended, survivors], how="vertical_relaxed")


def _of_form(basis: Basis, records: pl.DataFrame, term: str) -> pl.Series:
    codes = plain_codes(pl.Series(list(basis.plan.forms), dtype=pl.String))
    by_code = {code: float(getattr(form, term)) for code, form in zip(codes, basis.plan.forms.values(), strict=True)}
    return pl.Series([by_code.get(code) for code in plain_codes(records["payment_form"])], dtype=pl.Float64)


def _after_leaving(basis: Basis, records: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A vested member is due the record's `annual_benefit`, if it has one, and any other the balance."""
    vested = pl.Series(_may_be_vested(basis, records, as_of))
    status = pl.when(vested).then(pl.lit("terminated_vested")).otherwise(pl.lit("terminated_nonvested"))
    return records.with_columns(status=status).filter(~vested | (col("annual_benefit") > 0))


def _may_be_vested(basis: Basis, records: pl.DataFrame, as_of: date) -> Flags:
    rules = [benefit.when for benefit in basis.plan.benefits if benefit.decrement == "termination" and benefit.annuity]
    cases = basis.cases(records, as_of).tested()
    try:
        met = [cases.flags(rule, if_empty=True) for rule in (*rules, basis.plan.eligibility.get("retirement"))]
    except MusterError:  # the rule needs a projected career
        return np.ones(records.height, dtype=bool)
    return np.asarray(np.any(met, axis=0))
