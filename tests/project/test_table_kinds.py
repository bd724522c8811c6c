"""SOA tables are used only for what they are, and RP-2014 says which of its two meanings it has."""

from functools import partial
from importlib.resources import files
from math import prod

import numpy as np
import pytest
from pymort import MortXML

from muster import DataError, ProjectError
from muster.intake.rates.files import read_rate_file
from muster.project.load import make_project
from muster.project.mortality import build_mortality
from muster.project.rates import TableFile
from muster.project.schema.assumptions import MortalitySpec
from support import member, valued

RETIREE = "PubG-2010 Retiree"


@pytest.fixture
def read(tmp_path):
    for soa_id in (753, 924, 3123, 3388):
        (tmp_path / f"t{soa_id}.xml").write_bytes((files("pymort.table_xml") / f"t{soa_id}.xml").read_bytes())
    return partial(read_rate_file, make_project({"history": [{"path": "-"}]}, tmp_path))


@pytest.fixture
def table(read):
    return lambda **spec: build_mortality(MortalitySpec.model_validate(spec), read, "here")


@pytest.mark.parametrize(
    ("spec", "phrase"),
    [
        ({"table": RETIREE, "scale": {"M": "3388", "F": "3387"}}, "3388 is of the kind `Annuitant Mortality`"),
        ({"table": RETIREE, "scale": {"file": "t3388.xml"}}, "not an improvement scale"),
        ({"table": "924"}, "924 is of the kind `Projection Scale`, and is not a mortality table"),
        ({"file": "t924.xml"}, "not a mortality table"),
        ({"table": "753"}, "`Termination Voluntary`"),
        ({"file": "t753.xml"}, "`Termination Voluntary`"),
        ({"file": "t3388.xml", "below": "924"}, "not a mortality table"),
        ({"table": "3139"}, "`rp_2006: true`"),
        ({"table": "RP-2006 Retiree"}, "`rp_2006: true`"),
        ({"table": RETIREE, "rp_2006": True}, "is for an RP-2014 table"),
        ({"file": "t3388.xml", "base_year": 2010, "rp_2006": True}, "is for an RP-2014 table"),
    ],
)
def test_a_table_of_the_wrong_kind_is_refused(table, spec, phrase):
    with pytest.raises(ProjectError, match=phrase):
        table(**spec)


def test_policy_years_are_not_read_as_ages(read):
    with pytest.raises(ProjectError, match="goes by duration"):
        read(TableFile("t753.xml"))


def test_ids_of_the_right_kind_serve(table):
    """UP-94 for men with Scale AA: 0.015629 at 65, which improves by 1.4% a year."""
    rates = table(table="833", base_year=1994, scale="924")
    assert rates.of(np.array(0), np.array(65), np.array(1996)) == pytest.approx(0.015629 * 0.986**2)


@pytest.mark.parametrize(("sex", "base", "mp_2014", "mp_2020"), [(0, 3123, 3135, 3610), (1, 3124, 3136, 3609)])
def test_rp_2006_against_the_scales_own_rates(table, sex, base, mp_2014, mp_2020):
    """Worked from MP-2014's yearly rates, and not from the SOA's factors, which the product uses."""
    rp_2014 = MortXML.from_id(base).Tables[1].Values["vals"]
    old, new = (MortXML.from_id(soa_id).Tables[0].Values["vals"] for soa_id in (mp_2014, mp_2020))
    kept, taken_out = (table(table="RP-2014 Retiree", scale="MP-2020", rp_2006=key) for key in (None, True))
    for age in (55, 65, 80, 95):
        at = np.array(sex), np.array(age), np.array(2025)
        rp_2006 = rp_2014[age] / prod(1 - old[age, year] for year in range(2007, 2015))
        assert taken_out.of(*at) == pytest.approx(rp_2006 * prod(1 - new[age, y] for y in range(2007, 2026)))
        assert kept.of(*at) == pytest.approx(rp_2014[age] * prod(1 - new[age, y] for y in range(2015, 2026)))
    assert "taken out (RP-2006), projected from 2006" in taken_out.description
    assert "2007 to 2014 kept, projected from 2014" in kept.description


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ({"scale": "MP-2020"}, True),
        ({"scale": "MP-2020", "rp_2006": False}, False),
        ({"scale": "MP-2014"}, False),
        ({"scale": "MP-2020", "table": RETIREE}, False),
    ],
)
def test_the_default_is_reported_where_it_matters(tmp_path, spec, said):
    assumed = {"interest": 0.07, "mortality": {"retired": {"table": "RP-2014 Retiree"} | spec}}
    query = valued(tmp_path, [member("a", "retired")], assumptions={"current": assumed})
    found = query("select key, value from results.defaults where key like '%rp_2006'")
    assert found == [("assumptions.current.mortality.retired.rp_2006", "false")] * said


def with_factor(folder, amount, tier):
    plan = {
        "eligibility": {"retirement": "age >= 62"},
        "factors": {"share": "share.csv"},
        "terms": {"reduced": "400 * share"},
        "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": amount}],
    }
    members = [member("a", birth_date="1963-06-30", service=2, salary=1000, tier=tier)]
    return valued(folder, members, {"share": "tier,age,rate\nA,50,1\nB,70,1\n"}, plan=plan)


@pytest.mark.parametrize("amount", ["400 * share", "reduced"])
def test_a_factor_table_that_lacks_a_row_is_named_with_the_key(tmp_path, amount):
    with pytest.raises(ProjectError, match=r"(?s)share\.csv.*no share rate for tier B, age 62"):
        with_factor(tmp_path, amount, "B")


def test_a_factor_whose_key_is_empty_names_the_field(tmp_path):
    with pytest.raises(DataError, match="whose `tier` is empty"):
        with_factor(tmp_path, "reduced", "")
