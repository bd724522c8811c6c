"""A census a year on, if everyone keeps their status and all else goes as the valuation assumes."""

from datetime import date

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.calendar import age_on
from muster.project.fields import statuses
from muster.valuation.actives.next_year import actives_a_year_on
from muster.valuation.inactives.next_year import PAYMENTS, inactives_a_year_on


def a_year_on(assumption_set: AssumptionSet, members: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """In order of `row_id`, with the columns `PAYMENTS`."""
    age = age_on(pl.col("birth_date"), as_of, assumption_set.default.settings.age_basis)
    members = members.filter(~pl.col("status").is_in(statuses("gone"))).with_columns(age=age)
    parts = [members.clear().with_columns(pl.lit(0.0).alias(name) for name in PAYMENTS)]
    for basis, group in assumption_set.split(members, as_of):
        for (status,), alike in group.partition_by("status", as_dict=True).items():
            is_active = status == "active"
            parts.append(
                actives_a_year_on(basis, alike, as_of)
                if is_active
                else inactives_a_year_on(basis, alike, status, as_of)
            )
    return pl.concat(parts, how="diagonal").with_columns(pl.col(PAYMENTS).fill_null(0)).drop("age").sort("row_id")
