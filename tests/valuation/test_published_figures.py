"""Figures that the Society of Actuaries has published, through the product's own code."""

from collections import defaultdict
from datetime import date
from functools import partial

import polars as pl
import pytest

from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.load import make_project
from muster.project.records import with_every_field
from muster.valuation.liabilities import value_census
from support import EXPECTED, analyze, read_csv

ANNUITIES = defaultdict(list)
for published in read_csv(EXPECTED / "soa_annuity_values.csv"):
    ANNUITIES[tuple(published[name] for name in ("kind", "base", "scale", "year", "i_post"))].append(published)

IMMEDIATE = {
    "PubS-dis": "PubS-2010 Disabled",
    "PubNS-dis": "PubG-2010 Disabled",
    "PubCS": "PubG-2010 Survivor",
}


def family(base):
    name, _, income = base.partition("(")
    year = "" if base == "RP-2000" else "-2012" if base.startswith("Pri") else "-2010"
    return name + year + (f"({income}" if income else "")


def mortality(kind, base, scale):
    if kind == "imm":
        tables = {"retired": IMMEDIATE[base]}
    else:
        spouse, widow = {"js2": ("Retiree", "Survivor"), "js3": ("Survivor", "Survivor")}.get(
            kind, ("Retiree", "Retiree")
        )
        kinds = {"deferred": "Employee", "retired": "Retiree", "spouse": spouse, "beneficiary": widow}
        tables = {life: f"{family(base)} {name}" for life, name in kinds.items()}
    return {life: {"table": table, "scale": scale} for life, table in tables.items()}


def test_every_published_annuity_is_tested():
    assert sum(map(len, ANNUITIES.values())) == 552


@pytest.mark.parametrize("key", ANNUITIES, ids=" ".join)
def test_annuity_values(key, request, tmp_path):
    """Pub-2010 and MP-2021 reports. Tolerance: half of the last digit printed."""
    kind, base, scale, year, interest = key
    rows, as_of = ANNUITIES[key], date(int(year), 1, 1)
    if scale == "MP-2021":
        scale = {"file": str(request.getfixturevalue("reference") / "data" / "mp2021.csv")}

    def values(start_age, term=None):
        assumed = {
            "interest": interest,
            "husband_older_by": 3,
            "deferred_start_age": start_age,
            "mortality": mortality(kind, base, scale),
        }
        if term:
            assumed["mortality"]["retired"] = assumed["mortality"]["deferred"]
        settings = {"salary_is": "coming_year", "payments": "monthly_11_24"}
        project = make_project(
            {
                "census": [{"as_of": as_of, "path": "-"}],
                "assumptions": {"current": assumed},
                "valuation": settings,
            },
            tmp_path,
        )
        members = pl.DataFrame(
            {
                "row_id": number,
                "status": "terminated_vested",
                "sex": row["sex"],
                "birth_date": date(int(year) - int(row["age"]), 1, 1),
                "annual_benefit": 1.0,
                "survivor_share": float(kind.startswith("js")),
                "beneficiary_birth_date": date(int(year) - int(row["age"]) + (3 if row["sex"] == "M" else -3), 1, 1),
                "benefit_end_date": date(int(year) + term - int(row["age"]) - 1, 12, 31) if term else date(2300, 1, 1),
            }
            for number, row in enumerate(rows)
        )
        bases = build_assumption_set(project, "current", partial(read_rate_file, project))
        return value_census(bases, with_every_field(members), as_of).values["pvb"]

    ours = values(62 if kind in ("def62", "e") else 0)
    if kind == "e":
        # With no interest the annuity is the curtate expectancy + 1 − 11/24. Below 62, the years up to 62 are added.
        ours += values(0, term=62) + (0.5 - 13 / 24)
    for row, value in zip(rows, ours, strict=True):
        # The SOA discounts the deferral at a rate of its own.
        value *= (
            ((1 + float(interest)) / (1 + float(row["i_pre"]))) ** max(62 - int(row["age"]), 0)
            if kind == "def62"
            else 1
        )
        places = 2 if kind == "e" else 4
        assert value == pytest.approx(float(row["published"]), abs=0.5 * 10**-places + 1e-9), row


def test_exposure_example(tmp_path):
    """Experience Study Calculations, 4.3.1 and 4.4.1. Tolerance: half of the last digit printed."""
    query = analyze(
        tmp_path,
        """
        history: [{path: lives.csv, constants: {status: retired, sex: M}}]
        assumptions: {current: {mortality: {retired: {table: PubG-2010 Retiree}}}}
        experience: {method: exact, from: 2010-01-01, to: 2014-01-01}
        """,
        lives="""
        member_id,birth_date,start_date,end_date,exit,annual_benefit
        A,1945-05-10,2010-05-10,,,1000
        B,1945-09-27,2010-09-27,2012-02-16,death,1500
        C,1945-07-03,2010-07-03,2012-10-21,termination,800
        D,1944-02-12,2009-02-12,,,1200
        E,1944-10-30,2009-10-30,2013-12-27,death,2000
        F,1944-07-05,2009-07-05,2010-03-17,death,1700
        """,
    )
    by_age = dict(query("select age, sum(exposure_amount) from results.experience group by all"))
    assert by_age == pytest.approx({65: 5955, 66: 6500, 67: 4441, 68: 3847, 69: 3062}, abs=0.5)
