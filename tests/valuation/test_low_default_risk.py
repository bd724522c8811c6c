"""The low-default-risk obligation measure."""

import pytest
import yaml

from muster.project.errors import ProjectError
from support import analyze, member

MEASURE = "select status, pvb, aal, normal_cost from results.scenarios where scenario = '{}' order by status"
LOW = MEASURE.format("low default risk")


def curve(rates, first=0):
    return "year,rate\n" + "".join(f"{year},{rate}\n" for year, rate in enumerate(rates, first))


def regulation(folder, interest, text):
    """26 CFR 1.430(d)-1(f), examples 7 and 8."""
    members = [
        member("seven", "retired", sex="M", birth_date="1937-01-01", annual_benefit=1200),
        member("eight", "terminated_vested", sex="M", birth_date="1963-01-01", annual_benefit=23_000),
    ]
    mortality = {"deferred": {"table": {"M": 3160, "F": 3160}}, "retired": {"table": {"M": 3161, "F": 3161}}}
    settings = {
        "census": [{"as_of": "2009-01-01", "path": "a.csv"}],
        "assumptions": {"current": {"interest": interest, "deferred_start_age": 65, "mortality": mortality}},
        "valuation": {"payments": "monthly_11_24", "low_default_risk": {"file": "curve.csv"}},
    }
    return analyze(folder, settings, a=members, curve=text)


@pytest.mark.parametrize(("interest", "first"), [(0.075, 0), (0.06, 1)])
def test_the_regulations_examples_to_a_cent(tmp_path, interest, first):
    query = regulation(tmp_path, interest, curve(["5.07%"] * 5 + ["6.09%"] * 15 + ["6.56%"], first))
    assert [aal for _, _, aal, _ in query(LOW)] == pytest.approx([10_535.79, 68_396.75], abs=0.01)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("year,rate\n1,0.04\n2,0.04\n5,0.05\n", "no rate for year 3"),
        ("year,rate\n1,0.04\n2,\n3,0.05\n", "curve.csv"),
        ("year,rate\n2,0.04\n", "no rate for year 1"),
        ("year,rate\n1,0.04\n1,0.05\n", "curve.csv"),
        ("year,rate\n1,4.5\n2,4.6\n", "curve.csv"),
    ],
)
def test_a_bad_curve_is_refused(tmp_path, text, said):
    with pytest.raises(ProjectError, match=said):
        regulation(tmp_path, 0.07, text)


def test_a_flat_curve_is_that_rate_and_the_plans_factors_are_held(small_plan):
    project = yaml.safe_load((small_plan / "muster.yml").read_text())
    project = {name: project[name] for name in ("plan", "assumptions", "valuation")} | {
        "census": project["census"][2:3]
    }
    project["plan"]["benefits"][0]["reduced_from"] = 62
    project["valuation"] |= {"usual_scenarios": False, "scenarios": {"at": {"interest": 0.04}}}
    for stated in (0.04, {"file": "curve.csv"}):
        project["valuation"]["low_default_risk"] = stated
        query = analyze(small_plan, project, curve=curve([0.04] * 30))
        expected = [pytest.approx(row[1:], rel=1e-12) for row in query(MEASURE.format("at"))]
        assert [row[1:] for row in query(LOW)] == expected


def test_an_actives_value_is_on_the_curve_and_is_divided_at_the_single_rate(tmp_path):
    """She has served 10 of her 20 years, and then takes 1,000. Year 10's spot rate is 4%."""
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "benefits": [{"name": "s", "decrement": "retirement", "lump_sum": 1000}],
        },
        "assumptions": {"current": {"interest": 0.07, "retirement": 1, "mortality": {"active": {"file": "q.csv"}}}},
        "valuation": {"decrement_timing": "beginning", "low_default_risk": {"file": "curve.csv"}},
    }
    files = {"a": [member("a", birth_date="1968-06-30")], "q": "age,rate\n0,0\n84,1\n"}
    [(_, *found)] = analyze(tmp_path, settings, curve=curve([0.02] * 10 + [0.04, 0.06]), **files)(LOW)
    cost = 1000 / sum(1.04**t for t in range(1, 21))
    assert found == pytest.approx([1000 / 1.04**10, cost * sum(1.04**t for t in range(1, 11)), cost], abs=0.01)


def two_members(folder, method, funds=("main", "main")):
    """She has earned 1,000, due in ten years. A new hire has earned nothing, and is paid in forty."""
    assumed = {"interest": 0.07, "retirement": 1, "mortality": {"active": {"file": "q.csv"}}}
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "benefits": [{"name": "s", "decrement": "retirement", "lump_sum": "100 * service"}],
        },
        "assumptions": {"current": assumed},
        "valuation": {
            "cost_method": method,
            "decrement_timing": "beginning",
            "low_default_risk": {"file": "curve.csv"},
        },
    }
    members = [member("a", birth_date="1968-06-30", service=10), member("b", birth_date="1998-06-30", service=0)]
    members = [each | {"fund": fund} for each, fund in zip(members, funds, strict=True)]
    return analyze(folder, settings, a=members, curve=curve([0.03] * 20 + [0.05]), q="age,rate\n0,0\n84,1\n")


def test_each_fund_has_a_single_rate_of_its_own(tmp_path):
    query = two_members(tmp_path, "entry_age_amount", ("old", "new"))
    cost = 2000 / sum(1.03**t for t in range(1, 21))
    found = query("select aal, normal_cost from results.scenarios where scenario = 'low default risk' and fund = 'old'")
    assert found == [pytest.approx((cost * sum(1.03**t for t in range(1, 11)), cost), abs=0.01)]


@pytest.mark.parametrize("method", ["unit_credit", "projected_unit_credit"])
def test_under_unit_credit_it_is_the_accrued_payments_that_are_on_the_curve(tmp_path, method):
    query = two_members(tmp_path, method)
    [(_, pvb, aal, cost)] = query(LOW)
    assert cost == pytest.approx(100 / 1.03**10 + 100 / 1.05**40, abs=0.01)
    assert (pvb, aal) == pytest.approx((2000 / 1.03**10 + 4000 / 1.05**40, 1000 / 1.03**10), abs=0.01)
