"""Typing in a figure that Muster would have worked out changes nothing, and nor does asking for another result."""

import shutil
from copy import deepcopy
from datetime import date
from functools import cache
from random import Random

import pytest
import yaml

from oracles.as_assumed import stays_a_year
from oracles.engine import typed_fund
from oracles.random_funds import random_policy
from oracles.random_plans import random_case
from oracles.whole_year import figures, run_year
from support import ROOT, analyze

SEEDS = (80, 83, 87)
LIABILITIES = ("pvb", "aal", "uaal", "normal_cost", "member_contributions", "pay")


@cache
def case(seed):
    """A year that did not go as assumed, with changes of plan and assumptions, and every optional result."""
    plan, settings, members = random_case(
        seed, ("elections", "cola_by_service", "fixed_cap"), cost_method="entry_age_percent"
    )
    rng, day = Random(seed), plan.as_of.replace(year=plan.as_of.year + 1)
    later = [stays_a_year(plan, member) if member.status == "active" else member for member in members]
    settings["assumptions"]["old"] = {"based_on": "current", "interest": plan.interest + 0.005}
    statement = {
        "to": day,
        "opening": 2e6,
        "member_contributions": 4e4,
        "employer_contributions": 2e5,
        "benefits": 1.5e5,
    }
    settings["funding"] = {
        "prior_assumptions": "old",
        "prior_plan": {"terms": {"accrued": "0.014 * service * final_average_pay(3)"}},
        "assets": {"method": rng.choice(["fixed", "offset"]), "statements": [statement | {"closing": 2.1e6}]},
        "amortization": {
            "years": 15,
            "growth": 0.02,
            "layered": True,
            "years_by_source": {"assumptions": 25, "plan": 10},
        },
        "contribution": rng.choice(
            [{"expense_rate": 0.01, "floor": "normal_cost"}, {"largest_change": 0.01}, {"fixed_rate": 0.2}]
        ),
        "projection": {"years": 4, "new_entrants": True, "returns": {"fall": [-0.2]}},
        "gasb": {"municipal_rate": 0.03},
    }
    censuses = {plan.as_of: members, day: later}
    return settings, censuses, run_year(settings, censuses)


def again(seed, **sections):
    settings, censuses, _ = case(seed)
    funding = deepcopy(settings["funding"])
    for name, keys in sections.items():
        funding[name] = None if keys is None else funding.get(name, {}) | keys
    return figures(run_year(settings | {"funding": funding}, censuses).fund)


@pytest.mark.parametrize("seed", SEEDS)
def test_typing_in_what_was_worked_out_changes_nothing(seed):
    _, censuses, year = case(seed)
    fund, rng, then = year.fund, Random(seed), year.valuations.totals(min(censuses), "prior")
    last = {name: then[name].sum() for name in LIABILITIES if name != "uaal"}
    last |= {"uaal": last["aal"] - fund.last_year.actuarial_value}
    for names in (rng.sample(LIABILITIES, 3), LIABILITIES):
        typed = {
            "liabilities": {name: round(fund.items[name]) for name in names},
            "prior": {name: round(last[name]) for name in names}
            | {"actuarial_value": fund.last_year.actuarial_value, "employer_rate": fund.last_rate}
            | {"expected_contributions": fund.last_year.expected_contributions},
            "assets": {"actuarial_value": fund.items["actuarial_value"], "market_value": fund.items["market_value"]},
            "gasb": {"prior_liability": fund.gasb67.items["opening_liability"], "closed": False},
        }
        assert again(seed, **typed) == pytest.approx(figures(fund), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize(
    ("seed", "kind", "change"),
    [
        *((seed, "projection", {"projection": None}) for seed in SEEDS),
        (SEEDS[0], "projection", {"projection": {"new_entrants": False, "years": 2}}),
        (SEEDS[1], "projection", {"projection": {"benefit_payments": [150_000]}}),
        (SEEDS[2], "gasb", {"gasb": None}),
        (SEEDS[0], "gasb", {"gasb": {"closed": True}}),
    ],
)
def test_one_optional_result_of_funding_changes_no_other(seed, kind, change):
    whole, without = (
        {name: value for name, value in found.items() if name[0] != kind}
        for found in (figures(case(seed)[2].fund), again(seed, **change))
    )
    assert without == pytest.approx(whole, rel=1e-12) and len({name[0] for name in whole}) == 4


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rates_walk_charges_a_change_as_its_own_layer_does(seed):
    settings, censuses, _ = case(seed)
    amortization = settings["funding"]["amortization"] | {"paid": "advance"}
    funding = {"amortization": amortization, "contribution": {"paid": "advance"}, "gasb": None, "projection": None}
    fund = run_year(settings | {"funding": settings["funding"] | funding}, censuses).fund
    rate = 1.02 / (1 + fund.fund.interest)
    payments = [
        fund.changes[source] / sum(rate**year for year in range(years))
        for source, years in (("assumption_changes", 25), ("plan_changes", 10))
    ]
    step = fund.reconciliations["adc_rate"]["assumption and plan changes"]
    assert step == pytest.approx(sum(payments) / fund.items["pay"])


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_at_a_fixed_rate_future_members_take_nothing_from_todays(seed):
    """The rate is below any service cost, so they add nothing either."""
    settings, censuses, _ = case(seed)
    day, plan = max(censuses), {name: rules for name, rules in settings["plan"].items() if name != "contributions"}
    plan["benefits"] = [{"name": "pension", "decrement": "retirement", "annuity": "0.6 * salary"}]
    settings = settings | {"assumptions": {"current": settings["assumptions"]["current"] | {"loads": []}}}

    def held(closed):
        funding = {
            "assets": {"market_value": 3e6},
            "amortization": {"years": 15},
            "contribution": {"fixed_rate": 0.002},
        }
        funding["gasb"] = {"municipal_rate": 0.03, "closed": closed}
        fund = run_year(settings | {"plan": plan, "funding": funding}, {day: censuses[day]}).fund
        return [year["net_position"] for year in fund.gasb67.depletion_test]

    assert held(closed=False) == pytest.approx(held(closed=True), abs=0.01)


def test_the_study_replication_and_scenarios_change_no_other_result(tmp_path):
    shutil.copytree(ROOT / "data" / "midyear-plan", tmp_path, dirs_exist_ok=True)
    project = yaml.safe_load((tmp_path / "muster.yml").read_text())
    project["funding"] = {
        "assets": {"market_value": 5e7},
        "amortization": {"years": 20},
        "gasb": {"municipal_rate": 0.03},
    }
    bare = project | {
        "experience": None,
        "replication": None,
        "valuation": project["valuation"] | {"usual_scenarios": False},
    }
    full = project | {"replication": {"groups": [{"name": "all", "pvb": 1e8}], "explain": False}}
    full["experience"] = project["experience"] | {"by_liability": True}
    one, other = analyze(tmp_path, bare), analyze(tmp_path, full)
    for view in ("member_values", "cash_flows", "funding", "gasb", "match_rates", "data_prices"):
        rows = one(f"from results.{view} order by all")
        assert rows and rows == other(f"from results.{view} order by all"), view


def _fund(contribution, **funding):
    """Of a plan in which many leave, so that the whole payroll is well above today's members' pay."""
    members = [
        {"status": "active", "sex": "F", "birth_date": date(1975 + n, 6, 30), "service": 15 - n, "salary": 50_000}
        for n in range(3)
    ]
    mortality = {life: {"table": "PubG-2010 Employee"} for life in ("active", "retired")}
    assumed = {"interest": 0.07, "salary_increase": 0.03, "termination": 0.1, "retirement": 1, "mortality": mortality}
    settings = {
        "plan": {
            "eligibility": {"retirement": "age >= 60"},
            "benefits": [{"name": "pension", "decrement": "retirement", "annuity": "2% * service * salary"}],
        },
        "assumptions": {"current": assumed},
        "valuation": {"salary_is": "coming_year"},
        "funding": {
            "assets": {"market_value": 150_000},
            "amortization": {"years": 20, "growth": 0.03},
            "contribution": contribution,
            "projection": {"years": 1},
        }
        | funding,
    }
    return run_year(settings, {date(2025, 6, 30): members}).fund


def _next_years_assets(fund):
    return fund.projections["as assumed"][1].market_value


@pytest.mark.parametrize("below", [0.001, 0.003, 0.02])
def test_a_cap_that_bites_does_what_that_fixed_rate_does(below):
    rate = _fund({}).items["adc_rate"] - below
    capped, fixed = _fund({"cap": rate}), _fund({"fixed_rate": rate})
    assert capped.items["funding_period"] == pytest.approx(fixed.items["funding_period"])
    assert _next_years_assets(capped) == pytest.approx(_next_years_assets(fixed))


@pytest.mark.parametrize("paid", ["advance", "middle", "arrears"])
def test_the_adc_does_what_that_fixed_amount_does(paid):
    calculated = _fund({"paid": paid})
    fixed = _fund({"paid": paid, "fixed_amount": calculated.items["adc"]})
    assert _next_years_assets(calculated) == pytest.approx(_next_years_assets(fixed))


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_last_years_rate_is_the_same_whichever_rule_set_it(seed):
    settings, censuses, _ = case(seed)

    def shortfall(contribution, **prior):
        funding = settings["funding"] | {"contribution": contribution, "prior": {"employer_rate": 0.9} | prior}
        funding |= {"projection": None, "gasb": None}
        return run_year(settings | {"funding": funding}, censuses).fund.gain_loss.sources["contributions"]

    assert shortfall({"largest_change": 0.01}) == pytest.approx(shortfall({"fixed_rate": 0.9}))


def test_a_shortfall_shows_whether_last_years_normal_cost_is_the_total_or_the_employers():
    def shortfall(**prior):
        year = {"to": date(2025, 6, 30), "opening": 150_000, "closing": 171_000}
        assets = {"statements": [year | {"employer_contributions": 1000, "member_contributions": 5000 * 1.07**0.5}]}
        prior |= {"aal": 200_000, "member_contributions": 5000, "pay": 140_000}
        return _fund({}, assets=assets, prior=prior).gain_loss.sources["contributions"]

    assert shortfall(normal_cost=9000, normal_cost_is="employer") == pytest.approx(shortfall(normal_cost=14_000))


def test_under_offset_earlier_gains_cancel_as_their_statements_would():
    """The deferred balance runs −240,000, 1,408,000, −473,600 and, after a gain of 100,000, −280,200."""
    assets = {"method": "offset", "gains": {2022: -300_000, 2023: 2e6, 2024: -2e6}}
    assets["statements"] = [{"to": date(2025, 6, 30), "opening": 10e6, "income": 800_000, "closing": 10.8e6}]
    assets["expected_on"] = "market"
    assert _fund({}, assets=assets).items["actuarial_value"] == pytest.approx(10.8e6 + 280_200)


@pytest.mark.parametrize("method", ["fixed", "offset"])
@pytest.mark.parametrize("seed", range(6))
def test_any_earlier_years_may_be_given_as_gains_or_as_statements(method, seed):
    rng, held, statements, gains = Random(seed), 1e7, [], {}
    for year in range(2017, 2026):
        gains[year] = rng.uniform(-1, 1) * 1e6
        income = 0.07 * held + gains[year]
        statements.append({"to": date(year, 6, 30), "opening": held, "income": income, "closing": held + income})
        held += income

    def value(typed):
        assets = {"method": method, "expected_on": "market", "statements": statements[typed:]}
        assets["gains"] = dict(list(gains.items())[:typed])
        return typed_fund(as_of="2025-06-30", interest=0.07, assets=assets).items["actuarial_value"]

    assert [value(typed) for typed in range(1, 9)] == pytest.approx([value(0)] * 8)


def _typed_year(seed, how=None, **pay):
    policy = random_policy(Random(seed))
    year = {"to": date(2023, 6, 30), "opening": 7e6, "employer_contributions": 6e5, "benefits": 5e5, "closing": 7.4e6}
    amortization = {key: value for key, value in policy["amortization"].items() if key not in ("layers", "period")}
    return typed_fund(
        interest=0.07,
        assets=policy["assets"] | {"statements": [year]},
        liabilities={"aal": 1.06e7, "normal_cost": 3e5} | pay,
        prior={"aal": 1e7, "normal_cost": 3e5} | pay,
        amortization=amortization | (how or {}),
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_payroll_that_no_policy_reads_changes_no_amount(seed):
    without, with_pay = figures(_typed_year(seed)), figures(_typed_year(seed, pay=2e6))
    assert (
        without == pytest.approx({name: with_pay[name] for name in without}) and ("source", "contributions") in without
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("year", [2021, 2022, 2023])
def test_a_layer_from_before_a_fresh_start_changes_nothing(seed, year):
    fresh = {"name": "fresh", "balance": 3e6, "years": 15, "as_of": date(year, 6, 30)}
    old = fresh | {"name": "old", "as_of": date(2015, 6, 30)}
    found = [_typed_year(seed, {"layers": own, "fresh_starts": fresh["as_of"]}) for own in ([fresh], [old, fresh])]
    assert found[1].items["adc"] == pytest.approx(found[0].items["adc"])
    assert any("drops the layer `fresh`" in said.message for said in found[0].notices) == (year == 2023)
