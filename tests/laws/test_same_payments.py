"""Two ways of writing a plan that pay the same on every exit have the same value, or the run says why not."""

from copy import deepcopy
from dataclasses import replace
from datetime import date
from random import Random

import pytest

from muster.valuation.actives.cohorts import batches
from oracles.random_plans import random_case
from oracles.whole_year import run_year
from support import MORTALITY, analyze, edit, member, warnings

SLOW = ("elections", "cola_by_service")
METHODS = ["entry_age_percent", "projected_unit_credit", "unit_credit"]


def costs(settings, day, members, *folder):
    return run_year(settings, {day: members}, *folder).values.select("pvb", "aal", "normal_cost").to_numpy()


@pytest.mark.parametrize("seed", range(400, 406))
def test_a_table_of_factors_or_the_line_through_it(seed, tmp_path, monkeypatch):
    plan, by_rule, members = random_case(seed, SLOW)
    members += [replace(each, service=each.service + 0.01) for each in members if each.status == "active"]
    key, rng = ("age", "service")[seed % 2], Random(seed)
    first, last, low = rng.randint(20, 30), rng.randint(31, 65), rng.uniform(0.3, 0.9)
    (tmp_path / "f.csv").write_text(f"{key},rate\n0,{low}\n{first},{low}\n{last},1\n")
    how, along = (
        ("linear", "geometric")[seed % 3 == 2],
        f"(least(greatest({key}, {first}), {last}) - {first}) / {last - first}",
    )
    by_table, accrued = deepcopy(by_rule), by_rule["plan"]["terms"]["accrued"]
    line = f"({low} + (1 - {low}) * {along})" if how == "linear" else f"power({low}, 1 - {along})"
    by_rule["plan"]["terms"]["accrued"] = f"({accrued}) * {line}"
    by_table["plan"]["terms"]["accrued"] = f"({accrued}) * f"
    by_table["plan"].setdefault("factors", {})["f"] = {"file": "f.csv", "interpolation": how}
    expected = costs(by_rule, plan.as_of, members)
    monkeypatch.setattr(batches, "FEWEST_TO_SHARE", 1)
    assert costs(by_table, plan.as_of, members, tmp_path) == pytest.approx(expected, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beyond", [0.01, 0.025, 0.04])
def test_a_formula_whatever_it_gives_where_it_is_never_paid(method, beyond):
    plan, settings, members = random_case(410, SLOW, cost_method=method)
    members = [replace(each, service=float(n)) for n, each in enumerate(members) if each.status == "active"]
    settings["plan"] = {"eligibility": {"retirement": "service >= 20"}}
    settings["valuation"] |= {
        "decrement_timing": "beginning",
        "eligibility_at": "start",
        "eligibility_service": "exact",
    }
    settings["assumptions"]["current"] = {
        "interest": 0.06,
        "salary_increase": 0.03,
        "retirement": 0.3,
        "mortality": MORTALITY,
    }
    found = []
    for years in ("(service - 20)", "greatest(service - 20, 0)"):
        pension = f"(0.5 + {beyond} * {years}) * final_average_pay(3)"
        settings["plan"]["benefits"] = [{"name": "pension", "decrement": "retirement", "annuity": pension}]
        found.append(costs(settings, plan.as_of, members))
    assert found[0] == pytest.approx(found[1]) and found[0][1:, 1].all()


@pytest.mark.parametrize("seed", range(420, 423))
def test_the_share_married_counts_only_at_the_ages_when_pensions_start(seed):
    plan, settings, members = random_case(seed, SLOW)
    waiting = {"annuity": 9000, "starts_at": 62, "survivor_share": 1}
    settings["plan"]["benefits"] = [{"name": "deferred", "decrement": "termination"} | waiting]
    settings["plan"]["benefits"] += [{"name": "spouse", "decrement": "death", "annuity": 9000, "starts_at": 62}]
    settings["plan"]["inactive_benefits"] = [{"name": "own", "status": "terminated_vested", "instead": True} | waiting]
    settings["assumptions"]["current"] |= {"married": 0.8, "loads": []}
    members = [replace(m, beneficiary_birth_date=None) for m in members if m.status in ("active", "terminated_vested")]
    expected = costs(settings, plan.as_of, members)
    settings["assumptions"]["current"]["married"] = "if(age < 62, 0.2, 0.8)"
    assert costs(settings, plan.as_of, members) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(430, 433))
def test_a_part_year_in_drop_is_a_mix_of_whole_years(seed):
    plan, settings, members = random_case(seed, SLOW, cost_method="entry_age_percent")
    members, part, found = [each for each in members if each.status == "active"], Random(seed).random(), []
    settings["assumptions"]["current"] |= {"drop_share": 0.7, "drop_retirement": 0.2 * (seed % 2)}
    for years in (2, 3, 2 + part):
        settings["plan"]["drop"] = {"interest": 0.01, "years": years, "share": 0.8}
        found.append(costs(settings, plan.as_of, members))
    assert found[2] == pytest.approx((1 - part) * found[0] + part * found[1]) and (found[0] != found[1]).any()


def run(folder, members, plan, **assumed):
    assumed = {"interest": 0.05, "married": 0.6, "husband_older_by": 3, "deferred_start_age": 65} | assumed
    project = {"census": [{"as_of": "2023-06-30", "path": "a.csv"}], "plan": plan}
    project["valuation"] = {"usual_scenarios": False, "salary_is": "coming_year"}
    project |= {"assumptions": {"now": assumed | {"mortality": MORTALITY}}}
    query = analyze(folder, project, a=members)
    return [pvb for (pvb,) in query("select pvb from results.member_values order by member_id")], warnings(query)


def test_a_level_income_as_pensions_in_turn_or_side_by_side():
    payee = {
        "status": "retired",
        "sex": "F",
        "birth_date": date(1968, 6, 30),
        "annual_benefit": 3e4,
        "base_benefit": 3e4,
    }
    settings = {"assumptions": {"current": {"interest": 0.05, "cola": 0.03, "mortality": MORTALITY}}, "valuation": {}}
    first, later = {"name": "a", "annuity": 3e4, "ends_at": 62}, {"name": "b", "annuity": 2e4, "starts_at": 62}
    found = []
    for instead in (True, False):
        parts = [first | {"instead": True}, later | {"instead": instead}]
        plan = {"cola": {"kind": "simple"}, "inactive_benefits": [part | {"status": "retired"} for part in parts]}
        found.append(
            costs(settings | {"plan": plan, "valuation": {"payments": "monthly_advance"}}, date(2023, 6, 30), [payee])
        )
    assert found[0] == pytest.approx(found[1])


@pytest.mark.parametrize("forms", [{}, {"own": {}}])
@pytest.mark.parametrize("term", [{"survivor_share": 0.5}, {"certain_years": 10}, {"cash_refund": True}])
def test_a_form_that_says_nothing_changes_nothing_or_is_said(tmp_path, forms, term):
    payee = member("a", "retired", retirement_date="2022-07-01", contribution_balance=2e5)
    own = {"name": "own", "status": "retired", "instead": True, "annuity": "annual_benefit"} | term
    members = [payee, payee | {"member_id": "b", "payment_form": "own"}]
    (without, with_form), said = run(tmp_path, members, {"forms": forms, "inactive_benefits": [own]})
    assert (without != with_form) == ("which comes first" in said) == bool(forms)


def test_a_refund_that_is_not_valued_is_said(tmp_path):
    plan, refunding = {"forms": {"own": {"cash_refund": True}}}, {"payment_form": "own", "contribution_balance": 2e5}
    assert "refund" not in run(tmp_path, [member("a", "retired", **refunding)], plan)[1]
    empty = member("a", "retired", **refunding | {"contribution_balance": None})
    said = run(tmp_path, [empty, member("b", "terminated_vested", birth_date="1980-01-01", **refunding)], plan)[1]
    assert "have no `contribution_balance`" in said and "while the pension is deferred" in said


@pytest.mark.parametrize("rule", ["vesting_service >= 5", "service + vesting_service >= 5"])
def test_service_that_cannot_grow_is_said(tmp_path, rule):
    benefit = {"name": "own", "decrement": "retirement", "annuity": 1000, "when": rule}
    project = {"census": [{"as_of": "2023-06-30", "path": "a.csv"}], "fields": {"vesting_service": "number"}}
    project |= {"plan": {"benefits": [benefit]}}
    project["assumptions"] = {"now": {"interest": 0.05, "retirement": 0.2, "mortality": MORTALITY}}
    query = analyze(tmp_path, project | {"valuation": {"usual_scenarios": False}}, a=[member("a", vesting_service=3)])
    assert ("nobody earns more" in warnings(query)) == rule.startswith("vesting")


@pytest.mark.parametrize("name", ["drop_balance", "account"])
def test_a_balance_moves_each_holders_value_or_is_said(tmp_path, name):
    whose = ["retired", "disabled", "beneficiary", "terminated_vested"]
    members = [
        member(f"{status} {n}", status, birth_date="1950-01-01", annual_benefit=1e4) | {name: n}
        for status in whose
        for n in (0, 9)
    ]
    plan = {
        "accounts": {"account": {"rate": 0}},
        "inactive_benefits": [{"name": "sum", "status": "retired", "lump_sum": name}],
    }
    values, said = run(tmp_path, members, plan if name == "account" else plan | {"accounts": {}})
    for status, without, with_it in zip(sorted(whose), values[::2], values[1::2], strict=True):
        assert (without == with_it) == (f"`{status}` members have a `{name}`" in said) == (status != "retired")


@pytest.mark.parametrize("terms", [{}, {"survivor_share": 1}, {"certain_years": 20}])
@pytest.mark.parametrize("cola", [{}, {"cola": 0.03}])
def test_a_pension_cut_in_two_at_an_age_is_worth_the_same_or_is_said(tmp_path, terms, cola):
    payee = member("a", "retired", birth_date="1971-06-30", retirement_date="2021-07-01", **terms)
    own = {"status": "retired", "instead": True, "annuity": "annual_benefit"}
    parts = [own | {"name": "now", "ends_at": 62}, own | {"name": "then", "starts_at": 62}]
    (whole, _), (cut, said) = (run(tmp_path, [payee], plan, **cola) for plan in ({}, {"inactive_benefits": parts}))
    assert (cut == pytest.approx(whole)) == (not (terms or cola))
    assert ("as another ends" in said, "without the COLAs" in said) == (bool(terms), bool(cola))


def test_a_year_late_a_lost_account_and_a_fund_with_no_pay_are_said(tmp_path):
    pension = {"name": "p", "decrement": "retirement", "annuity": 900, "reduced_from": "age + years_until(normal)"}
    choices = [{"annuity": "annual_benefit", "probability": 0.6}, {"lump_sum": 9e4, "probability": 0.4}]
    plan = {"eligibility": {"normal": "age >= 65"}, "benefits": [pension], "drop": {"years_left": 0, "interest": 0}}
    plan["inactive_benefits"] = [
        each | {"name": str(n), "status": "drop", "instead": True} for n, each in enumerate(choices)
    ]
    members = [member("a", salary=0), member("b", "drop", drop_balance=5e5)]
    run(tmp_path, members, plan, retirement=0.2, salary_increase=0)
    edit(tmp_path / "muster.yml", "valuation:\n", "valuation:\n  cost_method: aggregate\n  assets: {main: 1000}\n")
    said = warnings(analyze(tmp_path))
    assert "a year late" in said and "no account is valued" in said and "gives it no normal cost" in said
