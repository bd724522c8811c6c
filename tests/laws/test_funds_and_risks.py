"""A fund's results are its own, a risk that does not happen changes nothing, and nor does asking about one."""

from random import Random

import pytest

from muster.sql.models import models
from oracles.engine import typed_fund
from oracles.random_funds import GROWTH, census_years, random_policy
from support import analyze, item

CURVE = "year,rate\n" + "".join(f"{year},{0.02 + year / 1000}\n" for year in range(1, 31))
RISKS = {"years": 6, "usual_stress_tests": True, "stochastic": {"paths": 20}}
VIEWS = ("funding", "gain_loss", "walks", "amortization", "scenarios", "duration", "projection", "stochastic")
VIEWS += ("gasb", "gasb68", "depletion_test", "projection_milestones", "cash_flows", "liabilities")


def allocation(deviation, mean=0.07):
    return {"classes": {"all": {"weight": 1, "mean": mean, "deviation": deviation}}}


def with_every_result(seed, method):
    through, files = census_years(seed, method)
    project = through(2, 1)
    project["valuation"] |= {"low_default_risk": {"file": "curve.csv"}, "usual_scenarios": True}
    project["funding"] |= {"projection": RISKS | {"new_entrants": True}, "returns": allocation(0.12)}
    project["funding"] |= {"gasb": {"municipal_rate": 0.03}, "gasb68": {}}
    return project, files | {"curve": CURVE}


def rows_of(query, view, where="true"):
    assert f"results.{view}" in {model.public for model in models().values()}
    return query(f"select * exclude fund from results.{view} where {where} order by all")


def alike(rows):
    def near(cell):
        return pytest.approx(cell, rel=1e-7, abs=1e-4, nan_ok=True) if isinstance(cell, float) else cell

    return [tuple(map(near, row)) for row in rows]


@pytest.mark.parametrize(("seed", "method"), [(310, "entry_age_percent"), (315, "unit_credit"), (312, "aggregate")])
def test_a_fund_alone_or_beside_another(seed, method, tmp_path):
    project, files = with_every_result(seed, method)
    alone = analyze(tmp_path, project, **files)
    for name in "ab":
        others = [row | {"member_id": 100 + row["member_id"], "fund": "other"} for row in files[name][1::3]]
        files[name] = [*others, *(row | {"fund": "ours"} for row in files[name])]
    project["funding"]["funds"] = {"other": {"amortization": {"years": 5}, "payroll_growth": 0}, "ours": {}}
    beside = analyze(tmp_path, project, **files)
    for view in VIEWS:
        assert rows_of(beside, view, "fund = 'ours'") == alike(rows_of(alone, view)), view


def test_asking_about_risk_or_accounting_changes_no_other_result(tmp_path):
    project, files = with_every_result(313, "entry_age_percent")
    whole = analyze(tmp_path, project, **files)
    del project["valuation"]["low_default_risk"], project["funding"]["gasb68"]
    project["funding"]["projection"] = {"years": 6, "new_entrants": True}
    plain = analyze(tmp_path, project)
    own = {"scenarios": "scenario <> 'low default risk'", "stochastic": "false", "gasb68": "false"}
    own |= dict.fromkeys(("projection", "projection_milestones"), "path = 'as assumed'")
    for view in VIEWS:
        assert rows_of(whole, view, own.get(view, "true")) == alike(rows_of(plain, view)), view


@pytest.mark.parametrize("seed", range(20))
def test_a_risk_that_does_not_happen_gives_the_path_that_was_assumed(seed):
    policy, earned = random_policy(Random(seed)), Random(seed).choice([0.02, 0.07, 0.11])
    policy["assets"] = policy["assets"] | {"statements": [{"to": "2020-06-30", "closing": 8e6}]}
    nothing = {"returns": [0.07], "return_change": 0, "share_paid": 1, "payroll_growth": GROWTH}
    projection = {"years": 20, "benefit_payments": 6e5, "stochastic": {"paths": 3}, "returns": {"met": earned}}
    projection["stress_tests"] = {"nothing": nothing, "changed": {"return_change": earned - 0.07}}
    figures = {"aal": 1e7, "normal_cost": 3e5, "member_contributions": 1.2e5, "pay": 2e6}
    fund = {"as_of": "2020-06-30", "interest": 0.07, "payroll_growth": GROWTH, "liabilities": figures}
    result = typed_fund(**policy, **fund, projection=projection, returns=allocation(0, earned))
    paths = {
        path: [(year.market_value, year.actuarial_value, year.employer_contribution) for year in years]
        for path, years in result.projections.items()
    }
    assert paths["nothing"] == alike(paths["as assumed"]) and paths["changed"] == alike(paths["met"])
    drawn = [row for row in result.futures.percentiles() if row["item"] == "employer_contribution"]
    for row in drawn:
        assert row["value"] == pytest.approx(paths["met"][row["year"] - 2020][2], abs=1e-4)
    assert drawn


@pytest.mark.parametrize("share", [0.5, 1.01])
def test_under_the_aggregate_method_full_funding_is_of_all_benefits(share, tmp_path):
    through, files = census_years(314, "aggregate")
    [(pvb,)] = analyze(tmp_path, project := through(1, 0), **files)("select sum(pvb) from results.liabilities")
    project["funding"] |= {"assets": {"market_value": share * pvb}, "projection": {"years": 2}}
    [(year,)] = analyze(tmp_path, project)("select full_funding_year from results.projection_milestones")
    assert (year is not None) == (share > 1)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_closed_plan_that_pays_its_adc_never_runs_out_whatever_normal_cost_it_is_charged(share, tmp_path):
    through, files = census_years(316, "entry_age_percent")
    [(cost,)] = analyze(tmp_path, project := through(1, 0), **files)("select sum(normal_cost) from results.liabilities")
    project["funding"] |= {
        "gasb": {"municipal_rate": 0.03, "closed": True},
        "liabilities": {"normal_cost": share * cost},
    }
    project["funding"]["amortization"]["years"] = 3
    query = analyze(tmp_path, project)
    assert query("select min(share_covered) from results.depletion_test") == [(1,)]
    [(last,)] = query("select arg_max(net_position, year) from results.depletion_test")
    assert share > 1 or last < 100


@pytest.mark.parametrize("months", [12, 24])
def test_contributions_already_set_as_they_would_be_by_default_change_nothing(months, tmp_path):
    through, files = census_years(316, "entry_age_percent")
    project, lag = through(1, 0), {"months": months, "carried_by": "payroll"}
    project["funding"] |= {"contribution": {"fixed_rate": 0.4, "lag": lag}, "projection": {"years": 3}}
    default = rows_of(query := analyze(tmp_path, project, **files), "projection")
    paid = query("select employer_contribution from results.projection order by year")
    lag["already_set"] = [amount for (amount,) in paid[: months // 12]]
    assert rows_of(analyze(tmp_path, project), "projection") == alike(default)


@pytest.mark.parametrize("funded", [0.8, 1.001])
def test_an_inflation_scenario_costs_what_that_change_of_assumptions_would(funded, tmp_path):
    through, files = census_years(317, "entry_age_percent")
    project = through(1, 0)
    project["assumptions"]["current"] |= {
        "inflation": 0.025,
        "interest": "inflation + 0.04",
        "salary_increase": "inflation + 0.01",
    }
    project["valuation"]["scenarios"] = {"less": {"inflation_change": -0.01}}
    [(aal,)] = analyze(tmp_path, project, **files)("select sum(aal) from results.liabilities")
    how = {"years": 20, "years_by_source": {"assumptions": 8}, "surplus": {}}
    how["layers"] = [{"name": "old", "balance": 0.1 * aal, "years": 4}]
    project["funding"] = {"assets": {"market_value": funded * aal}, "amortization": how}
    [(adc,)] = analyze(tmp_path, project)("select adc from results.inflation_scenarios")
    project["assumptions"]["less"] = {"based_on": "current", "inflation": 0.015}
    project["valuation"] |= {"assumptions": "less", "scenarios": {}}
    project["funding"]["prior_assumptions"] = "current"
    assert item(analyze(tmp_path, project), "adc") == pytest.approx(adc)


@pytest.mark.parametrize("method", ["market", "fixed"])
def test_a_pool_that_a_projection_smooths_fund_by_fund_is_said(method):
    year = {"to": "2023-06-30", "opening": 100, "closing": 90}
    own = {"assets": {"statements": [year]}, "liabilities": {"aal": 200, "normal_cost": 1}}
    pool = {"method": method, "statements": [year | {"opening": 200, "closing": 180}]}
    common = {"interest": 0.07, "amortization": {"years": 9}, "projection": {"benefit_payments": 5}}
    result = typed_fund(assets=pool, pooled=True, funds={"a": own, "b": own}, **common)
    assert any("smoothing of its own" in said.message for said in result.notices) == (method == "fixed")
