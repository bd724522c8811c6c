"""Emptying a field that a former member's value goes by moves no result, or the run says so."""

import pytest

from support import MORTALITY, analyze, member, warnings

OLD = "hire_date < '2011-07-01'"
SUBSIDY = {"name": "subsidy", "status": ["retired", "terminated_vested"]}
CASES = {
    "COLA": ({}, {"cola": f"if({OLD}, 3%, 1%)"}),
    "through a term": ({"terms": {"old": OLD}}, {"cola": "case when sex = 'M' then 0 when old then 3% else 1% end"}),
    "starting age": ({}, {"deferred_start_age": f"if({OLD}, 55, 65)"}),
    "amount": ({"inactive_benefits": [SUBSIDY | {"annuity": f"if({OLD}, 900, 100)"}]}, {}),
    "cap": ({"cola": {"cap": f"if({OLD}, 15000, 5000)"}}, {}),
    "a group's default": (
        {"cola": {"kind": "simple"}, "groups": [{"name": "old", "when": OLD, "cola": {"kind": "compound"}}]},
        {},
    ),
    "a group's term": (
        {"terms": {"rise": "1%"}, "groups": [{"name": "old", "when": OLD, "terms": {"rise": "3%"}}]},
        {"cola": "rise"},
    ),
    "minded": ({}, {"cola": f"if(coalesce({OLD}, true), 3%, 1%)"}),
    "not reached": ({}, {"cola": f"if(status = 'active', if({OLD}, 3%, 1%), 2%)"}),
    "supplied": ({}, {"cola": "if(retirement_date < '2011-07-01', 3%, 1%)"}),
}


@pytest.mark.parametrize("case", CASES)
def test_an_empty_hire_date_changes_nothing_or_is_said(tmp_path, case):
    plan, assumed = CASES[case]
    assumptions = {"interest": 0.07, "cola": 0.02, "deferred_start_age": 62, "mortality": MORTALITY} | assumed
    project = {"census": [{"as_of": "2023-06-30", "path": "a.csv"}], "plan": plan, "assumptions": {"now": assumptions}}
    project["valuation"] = {"salary_is": "coming_year", "usual_scenarios": False}

    def run(hired):
        members = [
            member("r", "retired", retirement_date="2009-01-01"),
            member("d", "terminated_vested", birth_date="1975-01-01"),
        ]
        query = analyze(tmp_path, project, a=[each | {"hire_date": hired} for each in members])
        return query("select pvb from results.member_values order by all"), warnings(query)

    (known, quiet), (unknown, said) = run("1999-01-01"), run(None)
    assert "empty value means" not in quiet
    assert (unknown != known) == ("empty value means" in said)
    assert (unknown == known) == (case in ("minded", "not reached", "supplied"))
