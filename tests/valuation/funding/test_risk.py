"""Stress tests, random returns, and what the policy does to the unfunded liability."""

import random
from math import inf
from statistics import NormalDist

import numpy as np
import pytest

from muster.project.errors import ProjectError
from muster.project.schema.funding import Stochastic
from muster.valuation.funding.stochastic import Futures, draw_returns
from oracles.engine import typed_fund
from support import analyze, item, member, warnings

FUND = {
    "as_of": "2024-06-30",
    "interest": 0.07,
    "payroll_growth": 0.03,
    "assets": {"market_value": 700},
    "liabilities": {"aal": 1000, "normal_cost": 20, "member_contributions": 10, "pay": 200},
    "amortization": {"years": 20, "paid": "advance"},
    "contribution": {"paid": "advance"},
}
PAYMENTS = {"benefit_payments": 58, "benefit_growth": 0.03}
PAYMENT = 300 / sum(1.07**-t for t in range(20))


def allocation(mean, deviation):
    return {"classes": {"all": {"weight": 1, "mean": mean, "deviation": deviation}}}


def any_policy(seed):
    rng = random.Random(seed)
    assets = {"market_value": rng.choice([150, 700, 1050]), "method": rng.choice(["fixed", "offset", "rolling"])}
    assets |= {"unrecognized": {2024: 30}, "corridor": rng.choice([None, 0.1])}
    how = rng.choice([{"layered": True}, {"period": "open"}, {}]) | rng.choice(
        [{}, {"surplus": {}}, {"surplus": {"years": None}}]
    )
    limits = [
        {"floor": "normal_cost"},
        {"cap": 0.2},
        {"largest_change": 0.01},
        {"hold_until_funded": 1},
        {"phase_in_years": 3},
    ]
    limits += [
        {"lag": {"months": 18, "carried_by": rng.choice(["interest", "payroll"])}},
        {"fixed_rate": 0.05},
        {"outside": 9},
    ]
    policy = {key: value for limit in rng.sample(limits, 3) for key, value in limit.items()}
    return FUND | {
        "assets": assets,
        "amortization": {"years": 15} | how,
        "contribution": policy,
        "prior": {"employer_rate": 0.15},
    }


@pytest.mark.parametrize("seed", range(24))
def test_each_random_path_is_the_projection_on_its_own_returns(seed):
    fund = any_policy(seed) | {"returns": allocation(0.07, 0.2)}
    many = typed_fund(**fund, projection=PAYMENTS | {"stochastic": {"paths": 6, "seed": seed}}).futures
    paths = {str(n): list(returns) for n, returns in enumerate(many.items["investment_return"].T)}
    each = typed_fund(**fund, projection=PAYMENTS | {"returns": paths}).projections
    for figure in ("actuarial_value", "market_value", "employer_contribution"):
        alone = [[getattr(year, figure) for year in each[name]] for name in paths]
        assert pytest.approx(np.array(alone), abs=1e-6) == many.items[figure].T


@pytest.mark.parametrize("seed", range(4))
def test_with_no_volatility_every_percentile_is_the_deterministic_path(seed):
    result = typed_fund(
        **any_policy(seed), returns=allocation(0.07, 0), projection=PAYMENTS | {"stochastic": {"paths": 9}}
    )
    years = {year.year: year for year in result.projections["as assumed"]}
    rows = [row for row in result.futures.percentiles() if row["item"] in ("funded_ratio", "employer_rate")]
    for row in rows:
        year = years[row["year"]]
        ratio = (
            year.actuarial_value / year.aal if row["item"] == "funded_ratio" else year.employer_contribution / year.pay
        )
        assert row["value"] == pytest.approx(ratio, abs=1e-9)
    assert len(rows) == 31 * 5 * 2


def test_the_draws_and_the_chances_are_those_of_the_distribution():
    """With no cash flow, a year's return under 0.4 × 1.07 / 0.45 − 1 leaves the plan under 40% funded."""
    fund = FUND | {"assets": {"market_value": 450}, "liabilities": {"aal": 1000, "normal_cost": 0, "pay": 200}}
    fund |= {"contribution": {"fixed_rate": 0}, "returns": allocation(0.08, 0.12)}
    stochastic = {"paths": 100_000, "distribution": "normal"}
    result = typed_fund(**fund, projection={"benefit_payments": 0, "years": 1, "stochastic": stochastic})
    returns, chances = NormalDist(0.08, 0.12), {(r["year"], r["event"]): r["chance"] for r in result.futures.chances()}
    assert chances[2025, "low_funded_ratio"] == pytest.approx(returns.cdf(0.4 * 1.07 / 0.45 - 1), abs=0.004)
    found = [r["value"] for r in result.futures.percentiles() if (r["year"], r["item"]) == (2025, "market_value")]
    assert found == pytest.approx([450 * (1 + returns.inv_cdf(p)) for p in (0.05, 0.25, 0.5, 0.75, 0.95)], rel=0.003)
    drawn = draw_returns(result.returns, Stochastic(paths=100_000), 10)
    assert (drawn.mean(), drawn.std()) == pytest.approx((0.08, 0.12), abs=0.0005) and np.median(drawn) < 0.075


def test_a_path_counts_from_the_year_in_which_its_rate_is_high_or_has_risen():
    rates = np.array([[0.1] * 5 + [0.21, 0.1], [0.31] + [0.2] * 6, [0.1, 0.11, 0.13, 0.15, 0.17, 0.19, 0.2]]).T
    futures = Futures(2000, {"employer_rate": rates, "market_funded_ratio": rates + 1}, rates < 0, True)
    chances = {e: [3 * r["chance"] for r in futures.chances() if r["event"] == e] for e in ("high_rate", "sharp_rise")}
    assert chances == {"high_rate": [1] * 7, "sharp_rise": [0] * 5 + [1, 1]}


def test_boyd_and_yins_first_employer_rate():
    liabilities = {"aal": 405.653 / 0.75, "normal_cost": 11.4521, "member_contributions": 5, "pay": 100}
    fund = FUND | {"interest": 0.075, "assets": {"market_value": 405.653}, "liabilities": liabilities}
    result = typed_fund(**fund | {"amortization": {"years": 30, "growth": 0.04, "paid": "advance"}})
    assert round(result.items["employer_rate"], 5) == 0.13445


def test_each_stress_test_by_hand():
    paths = typed_fund(**FUND, projection=PAYMENTS | {"usual_stress_tests": True}).projections
    assumed, short = paths["as assumed"], paths["contributions 20% short"]
    assert short[1].market_value == pytest.approx(assumed[1].market_value - 0.2 * (10 + PAYMENT) * 1.07)
    assert [year.investment_return for year in paths["a fall and recovery"][:6]] == [
        -0.24,
        0.11,
        0.11,
        0.11,
        0.07,
        0.07,
    ]
    assert paths["long low returns"][29].investment_return == pytest.approx(0.05)
    held = [year.employer_contribution / year.pay for year in paths["a fall with the contribution held"]]
    assert held == pytest.approx([(10 + PAYMENT) / 200] * 31)
    flat = paths["a payroll that does not grow"][10]
    assert (flat.pay, flat.employer_contribution) == pytest.approx((200, 10 + PAYMENT))


def test_random_returns_need_an_allocation_that_can_be():
    with pytest.raises(ProjectError, match="no allocation"):
        typed_fund(**FUND, projection=PAYMENTS | {"stochastic": {}})
    classes = {name: {"weight": 1 / 3, "mean": 0.05, "deviation": 0.1} for name in "abc"}
    returns = {"classes": classes, "correlations": {"a": {"b": 0.9, "c": 0.9}, "b": {"c": -0.9}}}
    with pytest.raises(ProjectError, match="cannot all hold"):
        typed_fund(**FUND, returns=returns, projection=PAYMENTS | {"stochastic": {}})


def by_hand(payments):
    """The first year from which the unfunded 300 falls, and the year in which it is gone."""
    owed = [300]
    while owed[-1] > 1e-6 and len(owed) < 150:
        owed.append((owed[-1] - payments(len(owed) - 1, owed[-1])) * 1.07)
    falls = next((t for t in range(len(owed) - 1) if owed[t + 1] < owed[t]), inf)
    return falls, len(owed) - 1 if owed[-1] <= 1e-6 else inf


GROWING = 300 / sum((1.03 / 1.07) ** t for t in range(30))


@pytest.mark.parametrize(
    ("how", "policy", "payments"),
    [
        ({"years": 20}, {}, lambda t, owed: PAYMENT),
        ({"years": 30, "growth": 0.03}, {}, lambda t, owed: GROWING * 1.03**t),
        ({"years": 30, "growth": 0.03, "period": "open"}, {}, lambda t, owed: GROWING * owed / 300),
        ({"years": 20}, {"fixed_rate": 0.14}, lambda t, owed: 18 * 1.03**t),
        ({"years": 20}, {"fixed_rate": 0.06}, lambda t, owed: 2 * 1.03**t),
    ],
)
def test_what_the_policy_does_to_the_unfunded_liability(how, policy, payments):
    items = typed_fund(
        **FUND | {"amortization": how | {"paid": "advance"}, "contribution": policy | {"paid": "advance"}}
    ).items
    assert (items["years_until_uaal_falls"], items["years_until_uaal_paid"]) == by_hand(payments)
    assert items["normal_cost_and_interest"] == pytest.approx(10 + 300 * 0.07 / 1.07)
    assert items["over_normal_cost_and_interest"] == pytest.approx(payments(0, 300) - 300 * 0.07 / 1.07)


def test_an_open_period_never_pays_off_however_short():
    items = typed_fund(**FUND | {"amortization": {"years": 5, "period": "open"}}).items
    assert (items["years_until_uaal_falls"], items["years_until_uaal_paid"]) == (0, inf)


def test_a_fund_with_no_assets_yet_is_paid_off_and_has_not_run_out():
    fund = FUND | {"assets": {"market_value": 0}, "prior": {"employer_rate": 0}, "returns": allocation(0.07, 0.1)}
    fund["contribution"] = {"paid": "advance", "phase_in_years": 3}
    result = typed_fund(**fund, projection={"benefit_payments": 0, "stochastic": {"paths": 9}})
    assert result.items["years_until_uaal_paid"] == 20
    assert {row["chance"] for row in result.futures.chances() if row["event"] == "assets_run_out"} == {0}


LAG = {"months": 18, "carried_by": "interest"}


def test_under_a_lag_it_is_this_years_payment_that_is_set_against_cost_and_interest():
    items = typed_fund(**FUND | {"contribution": {"paid": "advance", "lag": LAG | {"already_set": [5, 7]}}}).items
    assert items["over_normal_cost_and_interest"] == pytest.approx(6 - 10 - 300 * 0.07 / 1.07)


def test_holding_the_contribution_leaves_what_was_already_set():
    projection = PAYMENTS | {"stress_tests": {"held": {"contribution_held": True}}}
    held = typed_fund(**FUND | {"contribution": {"paid": "advance", "lag": LAG}}, projection=projection)
    assert held.projections["held"][0].employer_contribution == pytest.approx(10 + PAYMENT)


def of_members(folder, funding, method="entry_age_percent"):
    """She has five years to go to a pension of 20,000, and a tenth leave each year."""
    mortality = {life: {"file": "q.csv"} for life in ("active", "retired")}
    assumed = {"interest": 0.07, "salary_increase": 0, "retirement": 1, "termination": 0.1, "mortality": mortality}
    settings = {
        "census": [{"as_of": "2024-06-30", "path": "a.csv"}],
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "benefits": [{"name": "p", "decrement": "retirement", "annuity": 20_000}],
        },
        "assumptions": {"current": assumed},
        "valuation": {"cost_method": method, "salary_is": "coming_year", "low_default_risk": 0.07},
        "funding": {"assets": {"market_value": 5000}, "amortization": {"years": 5}, "returns": allocation(0.07, 0.2)}
        | funding,
    }
    worker = member("a", birth_date="1964-06-30", service=10, salary=50_000)
    return analyze(folder, settings, a=[worker], q="age,rate\n0,0\n84,1\n")


def test_a_closed_plan_on_a_rate_of_pay_is_warned_that_its_payroll_will_not_last(tmp_path):
    query = of_members(tmp_path, {"contribution": {"fixed_rate": 0.25}, "projection": {}})
    assert query("select depletion_year is not null from results.projection_milestones") == [(True,)]
    assert "suppose that the payroll lasts" in warnings(query)


def test_the_first_years_rate_on_every_path_is_the_valuations(tmp_path):
    query = of_members(tmp_path, {"projection": {"stochastic": {"paths": 3}}})
    first = "select value from results.stochastic where item = 'employer_rate' and year = 2024"
    first += " union all select employer_rate from results.projection where year = 2024"
    assert query(first) == [pytest.approx((item(query, "employer_rate"),))] * 6


def test_the_aggregate_method_has_no_funded_ratio_and_no_liability_to_compare(tmp_path):
    funding = {"contribution": {"fixed_rate": 0.01}, "projection": {"stochastic": {"paths": 3}}, "funds": {"pen": {}}}
    query = of_members(tmp_path, funding, "aggregate")
    assert query("select event, max(chance) from results.stochastic_chances group by all") == [("assets_run_out", 1)]
    assert query("select aal from report.low_default_risk") == [(None,)]
