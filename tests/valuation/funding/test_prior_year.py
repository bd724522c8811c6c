"""Funding settings that reach back to last year, or that several funds share. Interest is 7%."""

import math

import pytest

from muster import ProjectError
from support import analyze, item, member, valued, warnings, yearly

YEAR = {"to": "2023-06-30", "opening": 700, "employer_contributions": 60, "benefits": 60, "closing": 749}
FIGURES = {"aal": 1000, "normal_cost": 30, "pay": 200}
BOTH_YEARS = {
    "census": yearly("b", "a"),
    "files": {"b": [member("a", birth_date="1963-06-30", service=1, salary=1000)]},
}


def funded(folder, **settings):
    usual = {"as_of": "2023-06-30", "interest": 0.07, "assets": {"market_value": 700}, "liabilities": FIGURES}
    return analyze(folder, {"funding": usual | {"amortization": {"years": 20}} | settings})


def test_rolling_smoothing_starts_from_last_years_value_or_says_that_it_has_none(tmp_path):
    assets = {"method": "rolling", "years": 5, "statements": [YEAR]}
    query = funded(tmp_path, assets=assets, prior={"actuarial_value": 800})
    assert item(query, "actuarial_value") == pytest.approx(856 + (749 - 856) / 5)
    assert "starts from market" not in warnings(query)
    assert "starts from market" in warnings(funded(tmp_path, assets=assets))
    assert "starts from market" in warnings(funded(tmp_path, assets=assets | {"actuarial_value": 800}))


def test_an_amount_that_two_funds_inherit_is_pointed_out(tmp_path):
    funds = {"a": {"liabilities": {"aal": 600}}, "b": {"liabilities": {"aal": 400}}}
    said = warnings(funded(tmp_path, funds=funds))
    assert "`funding.assets.market_value` counts in full for each of 2 funds" in said
    assert "liabilities.aal" not in said


def test_the_aggregate_method_takes_the_funds_own_assets(tmp_path):
    valuation = {"salary_is": "coming_year", "decrement_timing": "beginning", "cost_method": "aggregate", "assets": 300}
    query = valued(tmp_path, valuation=valuation, funding={"assets": {"market_value": 100}})
    assert (item(query, "uaal"), item(query, "normal_cost")) == pytest.approx((0, (400 - 100) / 2), abs=1e-9)
    assert "`valuation.assets` is not used" in warnings(query)


def test_last_years_surplus_has_cleared_the_older_layers(tmp_path):
    layers = [{"name": "old", "balance": 300, "years": 6, "as_of": "2020-06-30"}]
    query = funded(
        tmp_path,
        assets={"statements": [YEAR]},
        liabilities=FIGURES | {"aal": 760},
        prior=FIGURES | {"aal": 650},
        amortization={"years": 20, "surplus": {"years": 30}, "layers": layers},
    )
    assert query("select balance, years_left from results.amortization where year = 2023") == [(11, 20)]


def test_balances_that_have_been_offset_are_not_offset_again(tmp_path):
    with pytest.raises(ProjectError, match="do not show what the statements' gains canceled"):
        funded(tmp_path, assets={"method": "offset", "unrecognized": {2022: -90}, "statements": [YEAR]})


def test_a_lone_fund_pays_only_for_the_members_it_names(tmp_path):
    members = [member(name, birth_date="1963-06-30", service=2, salary=1000, fund=name) for name in ("police", "fire")]
    query = valued(tmp_path, members, funding={"of": "police", "assets": {"market_value": 100}})
    assert item(query, "aal") == pytest.approx(200)


def test_last_years_return_is_that_of_last_years_assumptions(tmp_path):
    current = {"interest": 0.06, "salary_increase": 0, "retirement": 1, "mortality": {"active": {"file": "q.csv"}}}
    statement = {"to": "2023-06-30", "opening": 200, "closing": 216}
    query = valued(
        tmp_path,
        assumptions={"current": current, "old": current | {"interest": 0.08}},
        funding={"prior_assumptions": "old", "assets": {"method": "fixed", "statements": [statement]}},
        **BOTH_YEARS,
    )
    assert item(query, "actuarial_value") == pytest.approx(216)


def test_a_layer_is_rolled_at_the_interest_of_its_year(tmp_path):
    layers = [{"name": "old", "balance": 300, "years": 10, "as_of": "2022-06-30"}]
    query = funded(
        tmp_path, assets={"statements": [YEAR | {"interest": 0.08}]}, amortization={"years": 20, "layers": layers}
    )
    payment = 300 / sum(1.08 ** -(t + 0.5) for t in range(10))
    [(balance,)] = query("select balance from results.amortization where layer = 'old' and year = 2023")
    assert balance == pytest.approx(324 - payment * 1.08**0.5)


@pytest.mark.parametrize(
    "policy",
    [
        {"fixed_amount": 60},
        {"fixed_amount": 90},
        {"fixed_rate": 0.155, "outside": 19},
        {"fixed_rate": 0.24, "fixed_amount": 1},
    ],
)
def test_dollars_stay_level_in_the_funding_period_while_costs_grow(tmp_path, policy):
    owed, years = 300.0, 0
    while owed > 0 and years < 300:
        paid = (
            policy.get("fixed_rate", 0) * 200 * 1.03**years + policy.get("fixed_amount", 0) + policy.get("outside", 0)
        )
        owed, years = (owed + 30 * 1.03**years) * 1.07 - paid * 1.07**0.5, years + 1
    period = item(funded(tmp_path, payroll_growth=0.03, contribution=policy), "funding_period")
    assert period == math.inf if owed > 0 else math.ceil(period) == years


def test_a_fixed_contribution_is_worth_the_same_whenever_amortization_is_due(tmp_path):
    query = funded(
        tmp_path,
        amortization={"years": 5, "paid": "arrears"},
        contribution={"fixed_amount": 55},
        projection={"years": 1, "benefit_payments": 0},
    )
    [(assets,)] = query("select market_value from results.projection where year = 2024")
    assert assets == pytest.approx(749 + 55 * 1.07**0.5)


def test_a_fund_that_runs_dry_is_never_fully_funded(tmp_path):
    query = funded(
        tmp_path,
        assets={"market_value": 300},
        contribution={"fixed_rate": 0.1},
        projection={"benefit_payments": 100, "benefit_growth": 0.03},
    )
    assert query("select full_funding_year, depletion_year > 0 from results.projection_milestones") == [(None, True)]
    assert "projected liability is below zero" in warnings(query)


def test_a_balance_has_the_years_left_that_its_own_year_gives(tmp_path):
    query = funded(tmp_path, assets={"method": "fixed", "market_value": 700, "unrecognized": {2020: -100}})
    assert query("select year, years_left from results.deferred_gains") == [(2020, 1)]


def test_a_typed_value_that_the_projection_cannot_run_off_is_pointed_out(tmp_path):
    assets = {"method": "fixed", "market_value": 700, "actuarial_value": 800}
    assert "100 away from market" in warnings(funded(tmp_path, assets=assets, projection={"benefit_payments": 60}))


def test_members_contributions_that_were_not_typed_in_are_the_statements(tmp_path):
    query = funded(
        tmp_path,
        assets={"statements": [YEAR | {"member_contributions": 20, "benefits": 80}]},
        prior=FIGURES | {"employer_rate": 0.3},
    )
    assert item(query, "expected_uaal") == pytest.approx(330 * 1.07 - 80 * 1.07**0.5)


@pytest.mark.parametrize(
    ("gains", "prior", "lacking"),
    [((2020, 2021, 2022), FIGURES, "2019"), ((2016, 2017, 2018), {}, "2020, 2021, 2022")],
)
def test_the_years_whose_gains_are_missing_are_named(tmp_path, gains, prior, lacking):
    assets = {"method": "fixed", "gains": dict.fromkeys(gains, 0), "statements": [YEAR]}
    assert f"Those of {lacking} are taken to be nil" in warnings(funded(tmp_path, assets=assets, prior=prior))


@pytest.mark.parametrize("dated", [{}, {"as_of": "2023-06-30"}])
def test_a_layer_dated_today_says_nothing_of_last_year(tmp_path, dated):
    amortization = {"years": 30, "layers": [{"name": "old", "balance": 251, "years": 5} | dated]}
    query = funded(tmp_path, assets={"statements": [YEAR]}, prior=FIGURES, amortization=amortization)
    assert item(query, "total_loss") == pytest.approx(251 - (330 * 1.07 - 60 * 1.07**0.5))


def test_gasb_has_no_roll_forward_without_the_years_payments(tmp_path):
    assets = {"statements": [{"to": "2023-06-30", "opening": 2000, "income": 114, "closing": 2014}]}
    funding = {"assets": assets, "amortization": {"years": 10}, "gasb": {"municipal_rate": 0.03}}
    query = valued(tmp_path, funding=funding, **BOTH_YEARS)
    assert query("select value from results.gasb where item = 'experience'") == []
    assert "no roll-forward" in warnings(query)
