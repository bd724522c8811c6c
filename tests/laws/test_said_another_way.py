"""The same facts, said another way, give the same result."""

from copy import deepcopy
from dataclasses import replace
from datetime import date, timedelta
from random import Random

import pytest
from polars.testing import assert_frame_equal

from oracles.random_plans import random_case
from oracles.whole_year import figures, run_year

SLOW = ("elections", "cola_by_service")


def assert_same(one, other):
    assert_frame_equal(one.values, other.values, rel_tol=1e-10, abs_tol=1e-6)
    assert one.values["pvb"].sum() > 0


@pytest.mark.parametrize("seed", range(100, 104))
def test_december_31_or_january_1(seed):
    """A member born on the first of a month is a month older on the later day, so none here is."""
    _, settings, members = random_case(seed, SLOW, cost_method="entry_age_percent")
    for member, name in ((member, name) for member in members for name in ("birth_date", "beneficiary_birth_date")):
        if (born := getattr(member, name)) and born.day == 1:
            setattr(member, name, born + timedelta(days=1))
    members[-1].retirement_date, members[-2].benefit_end_date = date(2020, 3, 2), date(2031, 3, 1)
    settings["plan"]["terms"]["accrued"] += " + 20 * service_before('2015-07-01')"
    settings["plan"]["cola"] |= {"month": [1, 7, None, 1][seed % 4], "from_year": [None, 2028][seed % 2]}

    def on(day):
        earlier = [
            {"gains": {2023: 9e4, 2024: -5e4}},
            {"opening_unrecognized": {2024: 4e4}},
            {"unrecognized": {2024: 3e4}},
        ]
        statements = [{"to": day, "opening": 2e6, "benefits": 1e5, "closing": 2.2e6}]
        assets = {"method": "fixed", "statements": statements, **earlier[seed % 3]}
        funding = {"assets": assets, "amortization": {"years": 12}, "projection": {"years": 6}}
        return run_year(settings | {"funding": funding}, {day: members})

    one, other = on(date(2025, 12, 31)), on(date(2026, 1, 1))
    assert_same(one, other)
    assert figures(one.fund) == pytest.approx(figures(other.fund), rel=1e-10, abs=1e-6)
    assert one.fund.fund.assets == other.fund.fund.assets


@pytest.mark.parametrize("seed", range(110, 116))
def test_a_constant_or_a_rule_or_table_that_comes_to_it(seed, tmp_path):
    plan, settings, members = random_case(seed, SLOW)
    rng, assumed = Random(seed), settings["assumptions"]["current"]
    constants = {"cola": 0.025, "salary_increase": 0.04, "termination": 0.06, "disability": 0.003, "married": 0.8}
    other = deepcopy(settings)
    for name, rate in constants.items():
        (tmp_path / f"{name}.csv").write_text(f"sex,age,rate\nM,0,{rate}\nM,50,{rate}\nF,0,{rate}\n")
        ways = [{"file": f"{name}.csv"}, f"if(age + year > 0, {rate}, 0)", {"rule": rate / 2, "multiplier": 2}]
        assumed[name], other["assumptions"]["current"][name] = rate, rng.choice(ways)
    for benefit in other["plan"]["benefits"]:
        for key in benefit.keys() & {"starts_at", "probability", "reduced_from", "survivor_share"}:
            benefit[key] = f"{benefit[key]} + 0 * service"
    assert_same(run_year(settings, {plan.as_of: members}), run_year(other, {plan.as_of: members}, tmp_path))


@pytest.mark.parametrize("seed", range(120, 124))
def test_one_group_or_two_alike(seed):
    plan, settings, members = random_case(seed, SLOW, cost_method=["entry_age_percent", "aggregate"][seed % 2])
    projection = {"years": 5, "new_entrants": True}
    settings["funding"] = {"assets": {"market_value": 2e6}, "amortization": {"years": 12}, "projection": projection}
    other = deepcopy(settings)
    other["plan"]["groups"] = [{"name": "women", "when": "sex = 'F'", **settings["plan"]}]
    assumed = {name: value for name, value in settings["assumptions"]["current"].items() if name != "interest"}
    other["assumptions"]["current"]["groups"] = [{"name": "older", "when": "birth_date < '1975-01-01'", **assumed}]
    one, two = (run_year(stated, {plan.as_of: members}) for stated in (settings, other))
    assert_same(one, two)
    assert figures(one.fund) == pytest.approx(figures(two.fund), rel=1e-9, abs=1e-5)


@pytest.mark.parametrize("seed", range(130, 136))
def test_a_form_of_payment_under_any_payee_status(seed):
    plan, settings, members = random_case(seed, ["loads", "health", "drop"])
    assumed, statuses = (
        settings["assumptions"]["current"],
        ("retired", "disabled", "beneficiary", "alternate_payee", "long_term_disability", "drop"),
    )
    assumed["mortality"] = dict.fromkeys(assumed["mortality"], assumed["mortality"]["retired"])
    forms = [
        {"certain_years": 10},
        {"term_years": 12},
        {"certain_years": 8, "term_years": 8},
        {"ends_at": 75},
        {"cash_refund": True},
    ]
    settings["plan"]["forms"] = {f"form {number}": form for number, form in enumerate([{}, *forms])}
    payee = replace(members[10], survivor_share=None, certain_years=None, contribution_balance=2e5)
    census = [
        replace(payee, status=status, payment_form=form) for form in settings["plan"]["forms"] for status in statuses
    ]
    values = run_year(settings, {plan.as_of: census}).values["pvb"].to_numpy().reshape(-1, len(statuses))
    assert values == pytest.approx(values[:, [0]].repeat(len(statuses), axis=1)) and len(set(values[:, 0])) == 6
