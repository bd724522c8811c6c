"""Smoothing, amortization, contribution policies and projections, on figures small enough to work by hand."""

import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from muster import DataError, ProjectError
from muster.project.schema.funding import Amortization, Assets, Contribution, Returns, Statement
from muster.valuation.funding import policy
from muster.valuation.funding.amortization import Layer, stated_layers, update_amortization_layers, years_to_pay_off
from muster.valuation.funding.assets import develop
from muster.valuation.funding.contribution import Year, employer_contribution
from muster.valuation.funding.returns import outlook
from support import analyze


def value_after(markets, interest=0.0, **how):
    statements = [Statement(to=date(2020 + i, 12, 31), closing=market) for i, market in enumerate(markets)]
    return develop(Assets.model_validate(how), statements, interest, statements[-1].to, None, "here")[0].actuarial


@pytest.mark.parametrize(
    ("markets", "how", "expected"),
    [
        ([1000, 1100, 1100], {"method": "fixed"}, 1100 - 60),
        ([1000, 500], {"method": "fixed", "corridor": 0.2}, 600),
        ([1000, 1100, 1200], {"method": "fixed", "resets": "2021-12-31"}, 1200 - 80),
        ([1000, 1000], {"method": "fixed", "gains": {2019: 100}}, 1000 - 40),
        ([1000, 1157.5], {"method": "rolling", "years": 3, "interest": 0.0675}, 1067.5 + 90 / 3),
        ([1000, 1090, 1090], {"method": "rolling", "years": 3}, 1030 + 60 / 3),
        # 60 and 80 are deferred when a loss of 100 cancels the first and half of the second, which has 4 years to run.
        ([1000, 1100, 1200, 1100], {"method": "offset"}, 1100 - 30),
    ],
)
def test_smoothing(markets, how, expected):
    assert value_after(markets, **how) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("second", "phrase"),
    [
        ({"benefits": 10, "income": 50, "closing": 1050}, "does not foot.*10.00"),
        ({"opening": 990}, "opening differs"),
        ({"to": "2022-12-31"}, "a year after"),
    ],
)
def test_a_statement_must_foot_and_follow_the_last(second, phrase):
    statements = [
        Statement.model_validate({"to": "2020-12-31", "closing": 1000}),
        Statement.model_validate({"to": "2021-12-31", "closing": 1000} | second),
    ]
    with pytest.raises(DataError, match=phrase):
        develop(Assets(), statements, 0.07, statements[-1].to, None, "here")


def test_a_pool_is_smoothed_once_and_shared(tmp_path):
    assets = {"method": "rolling", "years": 3, "file": "pool.csv"}
    funds = {"state": {"assets": {"market_value": 975}}, "judges": {"assets": {"market_value": 325}}}
    query = analyze(
        tmp_path,
        {"funding": {"interest": 0, "pooled": True, "assets": assets, "funds": funds}},
        pool='To,Closing\n6/30/2022,"$1,000"\n6/30/2023,"$1,300"\n',
    )
    assert dict(query("select fund, value from results.funding where item = 'actuarial_value'")) == pytest.approx(
        {"pool": 1100, "state": 825, "judges": 275}
    )


@given(st.integers(1, 40), st.floats(0, 0.1), st.floats(0, 0.04), st.sampled_from([0, 0.005]), st.floats(0, 1))
def test_a_layers_payments_are_worth_its_balance(years, interest, growth, step, paid_at):
    payments = [
        layer.payment(interest, paid_at)
        for layer in Layer("", "", 1000, years, growth, step).schedule(interest, paid_at)
    ]
    assert sum(payment / (1 + interest) ** (t + paid_at) for t, payment in enumerate(payments)) == pytest.approx(1000)
    assert np.diff(payments) / payments[:-1] == pytest.approx(
        [max(growth - step * t, 0) for t in range(years - 1)], abs=1e-9
    )


def test_layers_roll_forward_and_new_ones_take_their_sources_period():
    how = Amortization.model_validate(
        {
            "years": 20,
            "paid": "arrears",
            "years_by_source": {"plan": 10},
            "surplus": {"years": 30},
            "layers": [{"name": "old", "balance": 210, "years": 2, "as_of": "2022-06-30"}],
        }
    )
    carried = stated_layers(how, date(2023, 6, 30), date(2023, 6, 30), lambda day: 0.1)  # two payments of 121
    layers = update_amortization_layers(how, carried, 150, 2023, 0, {"plan": 25})
    assert [(layer.source, layer.years, pytest.approx(layer.balance)) for layer in layers] == [
        ("experience", 1, 110),
        ("plan", 10, 25),
        ("experience", 20, 15),
    ]
    assert [
        (layer.source, layer.years, layer.balance)
        for layer in update_amortization_layers(how, carried, -40, 2023, 0, {})
    ] == [("surplus", 30, -40)]


@pytest.mark.parametrize(
    ("rules", "funded", "paid"),
    [
        ({}, 0.9, 120),
        ({"outside": 20, "expense_rate": 0.01}, 0.9, 110),
        ({"floor": 0.13}, 0.9, 130),
        ({"outside": 100, "floor": "normal_cost"}, 0.9, 70),
        ({"cap": 0.1}, 0.9, 100),
        ({"largest_change": 0.01}, 0.9, 140),
        ({"phase_in_years": 3}, 0.9, 140),
        ({"hold_until_funded": 1.1}, 1.09, 150),
        ({"hold_until_funded": 1.1}, 1.1, 120),
        ({"fixed_rate": 0.08}, 0.9, 80),
    ],
)
def test_contribution_policies(rules, funded, paid):
    """Normal cost 100, members pay 30, the payment is 50, pay is 1,000, and last year's rate was 15%."""
    due = employer_contribution(
        Contribution.model_validate(rules),
        Amortization(years=10),
        [Layer("", "", 500, 10, 0)],
        Year(100, 30, 1000, funded, 0.15),
        0.0,
    )
    assert due.employer_contribution == pytest.approx(paid)


def test_the_years_that_a_fixed_contribution_takes():
    payment = 1000 / sum((1.03 / 1.07) ** t for t in range(25))
    assert years_to_pay_off(1000, payment, 0.07, 0.03) == pytest.approx(25)
    assert years_to_pay_off(1000, 37, 0.07, 0.03) == math.inf and years_to_pay_off(-5, 0, 0.07, 0.03) == 0


TYPED = {
    "as_of": "2023-06-30",
    "interest": 0.07,
    "assets": {"market_value": 700},
    "liabilities": {"aal": 1000, "normal_cost": 30, "member_contributions": 10, "pay": 200},
    "projection": {"years": 40, "benefit_payments": 70, "benefit_growth": 0.03, "returns": {"poor": 0.0}},
}


@pytest.mark.parametrize(
    "how", [{"growth": 0.03}, {"paid": "arrears"}, {"layered": True, "paid": "monthly_advance", "growth": 0.02}]
)
def test_where_assumptions_are_met_a_closed_amortization_ends_at_zero_on_time(tmp_path, how):
    comes = {"paid": "arrears" if how.get("paid") == "arrears" else "middle"}  # any sooner, it pays off too much
    query = analyze(tmp_path, {"funding": TYPED | {"amortization": {"years": 15, **how}, "contribution": comes}})
    unfunded = dict(query("select year, uaal from results.projection where path = 'as assumed'"))
    assert unfunded[2037] > 10 and [unfunded[year] for year in range(2038, 2064)] == pytest.approx([0] * 26, abs=1e-6)
    assert query("select full_funding_year from results.projection_milestones") == [(2038,), (None,)]


def test_too_little_never_funds_the_plan_and_the_assets_run_out(tmp_path):
    funding = TYPED | {
        "amortization": {"years": 15},
        "contribution": {"fixed_amount": 0},
        "liabilities": {"aal": 1000, "normal_cost": 0},
    }
    query = analyze(tmp_path, {"funding": funding | {"projection": {"benefit_payments": 120, "returns": {"none": 0}}}})
    assert query("select depletion_year from results.projection_milestones where path = 'none'") == [
        (2028,)
    ]  # 700 pays five years
    assert query("select value from results.funding where item = 'funding_period'") == [(math.inf,)]
    assert query("select grade from results.policy_review where subject = 'Texas guideline'") == [("Not met",)]


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"liabilities": {"aal": 1}}, "liabilities.normal_cost"),
        ({"contribution": {"hold_until_funded": 1.1}}, "prior.employer_rate"),
        ({"assets": {"market_value": 1, "method": "fixed"}}, "nothing to smooth from"),
        ({"projection": {}}, "benefit_payments"),
        ({"interest": None}, "no `interest`"),
    ],
)
def test_what_is_lacking_is_asked_for(tmp_path, change, phrase):
    with pytest.raises(ProjectError, match=phrase):
        analyze(tmp_path, {"funding": TYPED | {"amortization": {"years": 15}} | change})


def test_a_portfolios_return():
    classes = {
        "a": {"weight": 0.5, "mean": 0.1, "deviation": 0.2},
        "b": {"weight": 0.5, "mean": 0.04, "deviation": 0.1},
    }
    found = outlook(Returns.model_validate({"classes": classes, "correlations": {"b": {"a": 0.5}}}))
    assert (found.arithmetic, found.deviation**2) == pytest.approx((0.07, 0.01 + 0.0025 + 0.005))
    assert found.over(25).inv_cdf(0.95) == pytest.approx(0.07 - 0.0175 / 2 + 1.64485 * 0.0175**0.5 / 5, abs=1e-6)


@pytest.mark.parametrize(
    ("how", "grade"),
    [
        ({"method": "fixed", "years": 5, "corridor": 0.25}, "Model"),  # Utah
        ({"method": "fixed", "years": 7, "corridor": 0.2}, "Model"),  # Arizona
        ({"method": "fixed", "years": 5}, "Acceptable"),  # Dallas
        ({"method": "rolling", "years": 3}, "Not recommended"),  # Maine
        ({"method": "rolling", "years": 3, "corridor": 0.33}, "Acceptable"),
        ({"method": "fixed", "years": 10, "corridor": 0.3}, "Acceptable"),
        ({"method": "fixed", "years": 15, "corridor": 0.2}, "Acceptable with conditions"),
        ({"method": "fixed", "years": 7}, "Not recommended"),
        ({"method": "fixed", "years": 16, "corridor": 0.1}, "Unacceptable"),
    ],
)
def test_smoothing_is_graded_as_in_the_cca_paper(how, grade):
    assert policy.smoothing(Assets.model_validate(how)).grade == grade


@pytest.mark.parametrize(
    ("how", "grade"),
    [
        ({"years": 20, "growth": 0.03, "years_by_source": {"plan": 15}}, "Model"),
        ({"years": 15}, "Acceptable"),
        ({"years": 25, "growth": 0.03}, "Acceptable with conditions"),
        ({"years": 30}, "Not recommended"),
        ({"years": 31}, "Unacceptable"),
    ],
)
def test_layers_are_graded_as_in_the_cca_paper(how, grade):
    assert policy.amortization(Amortization.model_validate(how | {"layered": True}), [], negative=False).grade == grade
