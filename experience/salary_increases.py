"""The pay increases that were assumed. `experience.salary_increases` sets the actual ones against them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from muster.project.basis import AssumptionSet


def assumed_raises(assumption_set: AssumptionSet, pay_cells: pl.DataFrame, by: str) -> Iterator[pl.DataFrame]:
    if not any("salary_increase" in basis.rates for basis in assumption_set):
        return
    for basis, rows in assumption_set.split(pay_cells):
        # A census of last year's pay shows the increase that was read a year before.
        cases = basis.cases(rows).later(-1 if basis.settings.salary_is == "prior_year" else 0)
        bands = pl.Series(np.floor(cases.array(by)), nan_to_null=True)
        assumed = basis.rate("salary_increase").of(cases)
        rows = rows.select("example_id", assumptions=pl.lit(assumption_set.name), band=bands, assumed=assumed)
        yield rows.drop_nulls("band")
