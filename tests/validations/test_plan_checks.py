"""Slips in a project file that would give a wrong liability, if nothing spoke up."""

from copy import deepcopy

import pytest

import muster
from support import analyze, member, warnings

PROJECT = {
    "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
    "plan": {
        "eligibility": {"unreduced": "age >= 65", "retirement": "unreduced or age >= 55 and service >= 10"},
        "terms": {"accrued": "2% * service * final_average_pay(3)"},
        "benefits": [
            {"name": "normal", "decrement": "retirement", "when": "unreduced", "annuity": "accrued"},
            {"name": "early", "decrement": "retirement", "when": "not unreduced", "annuity": "0.8 * accrued"},
            {"name": "long", "decrement": "retirement", "when": "service >= 20", "annuity": "3% * accrued"},
        ],
        "groups": [{"name": "Tier 2", "when": "tier = '2'", "terms": {"accrued": "1.5% * service * salary"}}],
    },
    "assumptions": {
        "current": {
            "interest": 0.05,
            "salary_increase": 0.03,
            "retirement": "if(age >= 70, 1, if(floor(age) = 65, 0.6, 0.1))",
            "mortality": {life: {"file": "q.csv"} for life in ("active", "retired")},
        }
    },
    "valuation": {"salary_is": "coming_year", "usual_scenarios": False},
}


def run(folder, changes=None, tier="2", pay=50_000, pension=20_000):
    """`changes` are by path, such as `plan.benefits.0.when`."""
    project = deepcopy(PROJECT)
    for path, value in (changes or {}).items():
        *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
        section = project
        for key in keys:
            section = section[key]
        section[last] = value
    actives = [
        member(f"a{n}", birth_date=f"{1965 + n}-03-01", service=(33 - n) / 2, salary=pay + n, tier=["1", tier][n % 2])
        for n in range(30)
    ]
    retirees = [
        member(f"r{n}", "retired", birth_date=f"{1940 + n}-03-01", annual_benefit=pension, tier="1") for n in range(20)
    ]
    return analyze(folder, project, a=actives + retirees, q="age,rate\n0,0\n92,1\n", short="age,rate\n0,0\n70,0.1\n")


def test_a_sound_plan_has_no_warning_and_its_groups_are_counted(tmp_path):
    query = run(tmp_path)
    assert warnings(query) == ""
    assert query("select applies_to, value from results.settings where name = 'Members valued'") == [("Tier 2", "15")]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"plan.groups.0.when": "tier = 'Tier 2'"}, "No record has 'Tier 2' as its `tier`"),
        ({"plan.groups.0.when": "salary > 1e6"}, "No member valued is in the group `Tier 2` of the plan"),
        ({"plan.groups.0.terms": {"acrued": "salary / 2"}}, "Nothing uses `acrued`"),
        ({"assumptions.current.retirement": "if(age = 65, 0.6, 0.1)"}, "takes `age` for a whole number"),
        ({"plan.eligibility.unreduced": "64 < age"}, "takes `age` for a whole number"),
        ({"assumptions.current.salary_increase": "if(service between 0 and 4, 5%, 3%)"}, "`service` for a whole"),
        ({"plan.benefits.2.when": "service >= 200"}, "`long` is worth nothing"),
        ({"plan.benefits.1.when": "age < 60"}, "little or no benefit"),
        ({"plan.benefits.1.when": None}, "get both `normal` and `early`"),
        ({"plan.eligibility": {"unreduced": "age >= 65"}}, "retire in their first year"),
        ({"plan.terms.accrued": "2 * service * salary"}, "over 2 times their pay"),
        ({"assumptions.current.retirement": 0.001}, "work until 90"),
        ({"assumptions.current.cola": 0.2}, "The normal cost is"),
        ({"assumptions.current.mortality.retired": {"file": "q.csv", "multiplier": 0.08}}, "years of life from 65"),
        ({"assumptions.current.mortality.retired": {"file": "short.csv"}}, "does it end early"),
        ({"plan.cola": {"month": "July"}}, "no `cola` rate"),
        ({"assumptions.current.loads": [{"name": "sick", "rate": 0.02, "benefits": "pension"}]}, "former members"),
        ({"funding": {"assets": {"market_value": 9000}, "amortization": {"years": 20}}}, "in the same units"),
    ],
)
def test_a_slip_is_warned_of(tmp_path, changes, said):
    assert said in warnings(run(tmp_path, changes))


def test_whole_ages_are_right_for_exits_at_the_start_of_the_year(tmp_path):
    changes = {"assumptions.current.retirement": "if(age = 65, 1, 0.1)", "valuation.decrement_timing": "beginning"}
    assert warnings(run(tmp_path, changes)) == ""


@pytest.mark.parametrize(("amounts", "said"), [({"pay": 4000}, "yearly pay"), ({"pension": 1700}, "yearly pensions")])
def test_monthly_amounts_in_a_first_census(tmp_path, amounts, said):
    assert f"Most {said}" in warnings(run(tmp_path, **amounts))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"plan.groups.0.when": "sex in ('M', 'Female')"}, "`sex` is never 'Female'"),
        ({"plan.groups.0.when": "birth_date > '7/1/1980'"}, "year first"),
        ({"plan.groups.0.benefits": [PROJECT["plan"]["benefits"][0] | {"name": "Normal"}]}, "as well as the plan's"),
        ({"plan.benefits.1.reduced_from": "6%"}, "not a retirement age"),
        ({"funding": {"contribution": {"fixed_amount": "54%"}}}, "an amount of money"),
        ({"plan.benefits.1.reduced_from": 85}, "not a retirement age"),
    ],
)
def test_a_slip_that_cannot_be_meant_is_refused(tmp_path, changes, said):
    with pytest.raises(muster.ProjectError, match=said):
        run(tmp_path, changes)


def test_a_code_that_the_census_spells_otherwise_stops_the_run(tmp_path):
    with pytest.raises(muster.ProjectError, match=r"which a\.csv writes as '02'"):
        run(tmp_path, tier="02")
    assert warnings(run(tmp_path, {"plan.groups.0.when": "tier = '02'"}, tier="02")) == ""


def test_reduced_from_todays_age_is_no_reduction(tmp_path):
    total = "select sum(pvb) from results.member_values"
    unreduced = run(tmp_path)(total)[0]
    assert run(tmp_path, {"plan.benefits.1.reduced_from": "age"})(total) == [pytest.approx(unreduced)]


def test_commas_in_a_number_inside_braces(tmp_path):
    (tmp_path / "muster.yml").write_text("funding: {assets: {market_value: 45,000,000}}\n")
    with pytest.raises(muster.ProjectError, match="Leave out the commas"):
        muster.check(tmp_path)
