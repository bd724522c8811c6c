"""Mortality tables and scales that users bring, in their publishers' layouts."""

from functools import partial
from importlib.resources import files

import numpy as np
import pytest
from pymort import MortXML

from muster import ProjectError
from muster.intake.rates.files import read_rate_file
from muster.project.load import make_project
from muster.project.mortality import build_mortality
from muster.project.schema.assumptions import MortalitySpec
from support import workbook


def published(soa_id):
    return MortXML.from_id(soa_id).Tables[0].Values["vals"]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    columns = [published(soa_id) for soa_id in (3397, 3399, 3401, 3398, 3400, 3402)]
    kinds = ["Employee", "Healthy Retiree", "Disabled Retiree"]
    base = [
        ["Pub-2010 Public Retirement Plans Mortality Tables"],
        [],
        [None, None, None, "Females", None, None, None, "Males"],
        [None, "Age", None, *kinds, None, *kinds],
    ]
    base += [
        [None, age, None, *(c.get(age) for c in columns[:3]), None, *(c.get(age) for c in columns[3:])]
        for age in range(18, 121)
    ]

    def scale(soa_id):
        grid = published(soa_id).unstack()
        return [
            ["Scale MP-2020"],
            [None, "≤1951", *range(1952, 2036), "2036+"],
            *(["≤ 20" if age == 20 else age, *row] for age, row in grid.iterrows()),
        ]

    (folder / "base.xlsx").write_bytes(workbook(Notes=[["About these tables"]], PubG=base, PubS=base))
    (folder / "scale.xlsx").write_bytes(workbook(Male=scale(3610), Female=scale(3609)))
    for soa_id in (3399, 3400, 3609, 3610):
        (folder / f"t{soa_id}.xml").write_bytes((files("pymort.table_xml") / f"t{soa_id}.xml").read_bytes())
    (folder / "wide.csv").write_text(
        "Age,Male,Female\n" + "".join(f"{age},{columns[4][age]},{columns[1][age]}\n" for age in range(50, 121))
    )
    read = partial(read_rate_file, make_project({"history": [{"path": "-"}]}, folder))
    return lambda **spec: build_mortality(MortalitySpec.model_validate(spec), read, "here")


OWN = {
    "workbooks": {"file": "base.xlsx", "sheet": "PubG", "column": "Healthy Retiree", "scale": {"file": "scale.xlsx"}},
    "XTbML": {
        "file": {"M": "t3400.xml", "F": "t3399.xml"},
        "below": "PubG-2010 Employee",
        "scale": {"file": {"M": "t3610.xml", "F": "t3609.xml"}},
    },
    "CSV": {"file": "wide.csv", "below": "PubG-2010 Employee", "scale": "MP-2020"},
}


@pytest.mark.parametrize("form", OWN)
def test_an_own_table_is_the_built_in_one(table, form):
    np.testing.assert_allclose(
        table(**OWN[form], base_year=2010).table[:, 18:],
        table(table="PubG-2010 Retiree", scale="MP-2020").table[:, 18:],
    )


@pytest.mark.parametrize(
    ("spec", "phrase"),
    [
        ({"file": "base.xlsx"}, "PubG, PubS.*`sheet`"),
        ({"file": "base.xlsx", "sheet": "PubG", "column": "Retiree"}, "Healthy Retiree, Disabled Retiree.*`column`"),
        ({"file": "wide.csv", "scale": "MP-2020"}, "`base_year`"),
        ({"file": "scale.xlsx"}, "keyed by `year`"),
        ({"table": "PubG-2010 Retiree", "scale": {"file": "wide.csv"}}, "not a scale"),
        ({"table": "PubG-2010 Retiree", "scale": "MP-2021"}, "not built in"),
    ],
)
def test_a_doubtful_table_is_refused(table, spec, phrase):
    with pytest.raises(ProjectError, match=phrase):
        table(**spec)


def test_an_age_that_a_table_lacks_is_an_error(table):
    with pytest.raises(ProjectError, match=r"wide\.csv has no rate for sex F, age 49"):
        table(file="wide.csv").of(np.array([1]), np.array([49]), np.array([2020]))
