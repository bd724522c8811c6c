"""The set-forward that is proposed moves the base table, as an adopted one does, and leaves the scale."""

import polars as pl
import pytest
from pymort import MortXML

from muster.experience.mortality_fit import Deaths
from muster.project.schema.assumptions import MortalitySpec

AGES = range(76, 92)
RP_2000_COMBINED, SCALE_AA = (MortXML.from_id(table).Tables[0].Values["vals"] for table in (987, 924))


def deaths_in_2022(forward):
    return [600 * RP_2000_COMBINED[age + forward] * (1 - SCALE_AA[age]) ** 22 for age in AGES]


@pytest.mark.parametrize("forward", [-6, -2, 0, 4, 7])
def test_the_nearest_set_forward_is_found(forward):
    cells = pl.DataFrame({"sex": "M", "age": AGES, "year": 2022, "exposure": 600.0, "actual": deaths_in_2022(forward)})
    deaths, spec = Deaths(cells, 1000, 1.0, None), MortalitySpec(table="RP-2000 Combined", scale="AA")
    assert deaths.set_forward(spec, 0.99 * sum(deaths_in_2022(forward))) == forward
    assert deaths.fit("", spec).set_forward == forward
