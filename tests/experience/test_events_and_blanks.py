"""Dates that fall about a census, empty cells, and the exact method's years."""

from pathlib import Path

import pytest
import yaml

import muster
from support import MORTALITY, analyze, member, warnings, write_project, yearly


def test_dates_about_the_census_and_an_empty_answer(tmp_path):
    before = [member(n, birth_date="1960-01-01", duty="") for n in range(1, 6)]
    changes = [
        {
            "status": "beneficiary",
            "termination_date": "2022-11-10",
            "death_date": "2022-11-10",
            "retirement_date": "2023-01-01",
            "duty": "Y",
        },
        {"status": "deceased", "death_date": "2022-11-10"},
        {"status": "terminated_vested", "termination_date": "2023-06-15", "retirement_date": "2023-07-01"},
        {"status": "terminated_vested", "termination_date": "2023-06-15", "retirement_date": "2025-07-01"},
        {"service": 11},
    ]
    after = [row | {"annual_benefit": 9000} | change for row, change in zip(before, changes, strict=True)]
    assumed = {"retirement": 0.2, "termination": 0.1, "mortality": {"active": MORTALITY["active"]}}
    project = {"census": yearly("a", "b"), "assumptions": {"current": assumed}, "experience": {"duty": "duty = 'Y'"}}
    query = analyze(tmp_path, project, a=before, b=after)
    events = [event for (event,) in query("select decrement from results.events order by member_id")]
    assert events == ["death", "death", "retirement", "termination"]
    assert query("select observed from results.other_assumptions where topic like '%duty'") == [(0.5,)]


@pytest.mark.parametrize("moment", ["start", "middle", "end"])
def test_the_exact_method_reads_the_first_eligible_age_at_any_moment(tmp_path, moment):
    """All turn 60 as the study starts. Four of ten retire that year, as assumed."""
    spell = {"status": "active", "birth_date": "1960-01-01", "hire_date": "2000-01-01", "start_date": "2000-01-01"}
    spells = [
        spell | {"member_id": n} | ({"end_date": "2020-06-01", "exit": "retirement"} if n < 5 else {})
        for n in range(1, 11)
    ]
    project = {
        "history": [{"path": "a.csv"}],
        "plan": {"eligibility": {"retirement": "age >= 60", "unreduced": "age >= 62"}, "service_accrual": 0.5},
        "assumptions": {"current": {"retirement": "if(age < 61 or first_year(unreduced), 0.4, 0.1)"}},
        "valuation": {"eligibility_at": moment},
        "experience": {"method": "exact", "from": "2020-01-01", "to": "2021-01-01"},
    }
    query = analyze(tmp_path, project, a=spells)
    assert query("select sum(actual), sum(expected) from results.experience") == [(4, pytest.approx(4))]
    assert "whatever `service_accrual` says" in warnings(query)


@pytest.mark.parametrize("blank", [None, 0])
def test_deaths_with_no_amount_are_said(tmp_path, blank):
    spell = {"status": "retired", "birth_date": "1940-01-01", "sex": "F", "start_date": "2005-01-01"}
    died = {"end_date": "2018-03-01", "exit": "death", "annual_benefit": blank}
    spells = [spell | {"member_id": n, "annual_benefit": 9000} | (died if n < 7 else {}) for n in range(1, 41)]
    project = {
        "history": [{"path": "a.csv"}],
        "assumptions": {"current": {"mortality": {"retired": MORTALITY["retired"]}}},
    }
    query = analyze(
        tmp_path, project | {"experience": {"method": "exact", "from": "2018-01-01", "to": "2021-01-01"}}, a=spells
    )
    assert "6 of 6 events have no amount" in warnings(query)


def test_a_proposal_changes_only_what_it_says(tmp_path):
    before = [member(n, tier="2") for n in range(1, 201)]
    after = [row | {"service": 11} | ({"status": "withdrawn"} if n < 80 else {}) for n, row in enumerate(before)]
    group = {"name": "two", "when": "tier = '2'", "cola": None, "termination": 0.1}
    project = {
        "census": yearly("a", "b"),
        "experience": {},
        "assumptions": {"current": {"cola": 0.03, "groups": [group]}},
    }
    result = muster.run(write_project(tmp_path, project, a=before, b=after), prefect=False)
    [written] = yaml.safe_load(Path(result.folder, "proposed", "assumptions.yml").read_text())["assumptions"][
        "proposed"
    ]["groups"]
    assert written | {"termination": 0.1} == group and written != group
