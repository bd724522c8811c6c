"""A benefit, a form or a contribution gives the same whole, however it is divided or wherever it is written."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from datetime import date

import pytest

from muster.project.errors import ProjectError
from oracles.engine import typed_fund
from oracles.random_plans import months_on, random_case
from oracles.whole_year import run_year
from support import analyze, warnings

SLOW = ("elections", "cola_by_service")


def pvb(settings, day, members, folder=None):
    return run_year(settings, {day: members}, *filter(None, [folder])).values["pvb"].to_list()


@pytest.mark.parametrize("seed", range(200, 204))
def test_a_pension_in_one_benefit_or_in_two(seed):
    plan, settings, members = random_case(seed, [*SLOW, "cola_cap"])
    settings["plan"]["drop"] = {"interest": 0.03, "years_left": 2}
    settings["plan"]["cola"] |= {"kind": ["simple", "compound"][seed % 2]}
    payee = replace(members[10], base_benefit=4_000, drop_balance=9e4, contribution_balance=2e5, pop_up_benefit=7e4)
    forms = [{"payment_form": "pop_up"}, {"payment_form": "cash_refund", "survivor_share": None, "certain_years": 0}]
    census = [replace(payee, status=status, **form) for status in ("retired", "drop") for form in forms]
    parts = [
        {"name": str(share), "status": ["retired", "drop"], "instead": True, "annuity": f"{share} * annual_benefit"}
        for share in (0.25, 0.75)
    ]
    split = deepcopy(settings)
    split["plan"].setdefault("inactive_benefits", []).extend(parts)
    years = {plan.as_of: census, plan.as_of.replace(year=plan.as_of.year + 1): census}
    one, two = run_year(settings, years), run_year(split, years)
    assert two.values["pvb"].to_list() == pytest.approx(one.values["pvb"].to_list())
    for source in {*one.sources["source"], *two.sources["source"]}:
        assert two.sources.filter(source=source)["amount"].sum() == pytest.approx(
            one.sources.filter(source=source)["amount"].sum(), abs=0.01
        )


@pytest.mark.parametrize("seed", range(220, 224))
def test_a_level_pension_for_life_or_until_an_age_and_then_from_it(seed):
    plan, settings, members = random_case(seed, SLOW)
    settings["plan"]["drop"] = {"interest": 0.01, "years_left": 4}
    settings["assumptions"]["current"]["loads"] = []  # one names a benefit that is replaced here
    payee = replace(members[10], survivor_share=None, certain_years=None, payment_form=None, drop_balance=9e4)
    payee = replace(payee, birth_date=date(plan.as_of.year - 66 + seed % 4, 3, 1), benefit_end_date=None)
    census = [*members[:4], *(replace(payee, status=status) for status in ("retired", "disabled", "drop"))]

    def paid(*spans):
        parts = [{"annuity": 9000, "cola": False} | span for span in spans]
        settings["plan"]["benefits"] = [
            part | {"name": f"{exit} {n}", "decrement": exit}
            for exit in ("retirement", "disability")
            for n, part in enumerate(parts)
        ]
        settings["plan"]["inactive_benefits"] = [
            part | {"name": str(n), "status": ["retired", "disabled", "drop"], "instead": True}
            for n, part in enumerate(parts)
        ]
        return pvb(settings, plan.as_of, census)

    assert paid({"ends_at": 68}, {"starts_at": 68}) == pytest.approx(paid({}))


@pytest.mark.parametrize("seed", range(204, 207))
def test_a_form_adds_as_much_in_drop_as_out_of_it(seed):
    """A refund is paid on a death, whatever the account earns until then."""
    plan, settings, members = random_case(seed, [*SLOW, "loads"])
    settings["plan"]["drop"] = {"interest": 0.01, "years_left": 2}
    payee = replace(members[10], survivor_share=None, certain_years=None, contribution_balance=4e5, drop_balance=0.0)
    census = [
        replace(payee, status=s, payment_form=form) for s in ("retired", "drop") for form in (None, "cash_refund")
    ]
    life, refund, drop_life, drop_refund = pvb(settings, plan.as_of, census)
    assert drop_refund - drop_life == pytest.approx(refund - life) and refund > life


@pytest.mark.parametrize("seed", range(207, 210))
def test_a_sex_that_is_assumed_or_given(seed):
    plan, settings, members = random_case(seed, SLOW)
    settings["assumptions"]["current"] |= {
        "unknown_sex": "F",
        "groups": [{"name": "F", "when": "sex = 'F'", "cola": 0.05}],
    }
    unknown = [replace(member, sex=None) if member.sex == "F" else member for member in members]
    assert pvb(settings, plan.as_of, unknown) == pytest.approx(pvb(settings, plan.as_of, members))


@pytest.mark.parametrize("method", ["unit_credit", "projected_unit_credit", "entry_age_percent"])
def test_a_condition_as_when_or_as_a_probability_and_an_entry_age_or_its_field(method):
    plan, settings, members = random_case(
        210, [*SLOW, "part_time"], cost_method=method, decrement_timing="beginning", eligibility_at="start"
    )
    member = replace(members[3], birth_date=plan.as_of.replace(year=plan.as_of.year - 40), service=15.0)
    ways = [
        {"when": "service >= 30", "lump_sum": "1000 * service"},
        {"probability": "if(service >= 30, 1, 0)", "lump_sum": "1000 * service"},
        {"when": "service >= 30", "lump_sum": "if(entry_age < 30, 1000, 0) * service"},
    ]
    found = []
    for way in ways:
        settings["plan"]["benefits"] = [{"name": "sum", "decrement": "retirement", **way}]
        found.append(run_year(settings, {plan.as_of: [member]}).values.select("aal", "normal_cost").row(0))
    assert found[1:] == [pytest.approx(found[0])] * 2 and found[0][0] > 0


def test_a_groups_rule_as_a_term_or_as_a_table(tmp_path):
    plan, settings, members = random_case(211, SLOW)
    (tmp_path / "share.csv").write_text("age,rate\n0,0.75\n")
    settings["plan"]["terms"] |= {"share": 1, "accrued": f"share * {settings['plan']['terms']['accrued']}"}
    found = []
    for way in ({"terms": {"share": 0.75}}, {"factors": {"share": "share.csv"}}):
        settings["plan"]["groups"] = [{"name": "all", "when": "true", **way}]
        found.append(pvb(settings, plan.as_of, members[:7], tmp_path))
    assert found[1] == pytest.approx(found[0])


@pytest.mark.parametrize("seed", range(212, 215))
def test_a_fixed_rate_at_the_adc_pays_off_as_the_adc_does(seed):
    plan, settings, members = random_case(seed, SLOW, cost_method="entry_age_percent")
    funding = {
        "assets": {"market_value": 1e6},
        "amortization": {"years": 25, "growth": 0.03},
        "projection": {"years": 1},
    }
    own = run_year(settings | {"funding": funding}, {plan.as_of: members}).fund
    fixed = funding | {"contribution": {"fixed_rate": own.items["adc_rate"]}}
    same = run_year(settings | {"funding": fixed}, {plan.as_of: members}).fund
    assert same.items["funding_period"] == pytest.approx(25)
    assert same.projections["as assumed"][1].market_value == pytest.approx(
        own.projections["as assumed"][1].market_value
    )


@pytest.mark.parametrize("paid", [0, 0.25, 0.5, 1])
@pytest.mark.parametrize("pooled", [False, True])
def test_a_funds_year_as_assumed_has_no_gain_or_loss_whenever_it_is_paid(paid, pooled):
    """Last year's return was assumed to be 8%, and its UAAL of 200 was amortized over 11 years in advance."""
    payment = 200 / sum(1.08**-t for t in range(11))
    flows = {"to": date(2024, 6, 30), "opening": 800, "employer_contributions": (30 + payment) * 1.08**paid}
    flows |= {"benefits": 50, "closing": (800 + 30 + payment) * 1.08 - 50 * 1.08**0.5}
    fund = {
        "liabilities": {"aal": 1030 * 1.08 - 50 * 1.08**0.5, "normal_cost": 31, "pay": 310},
        "prior": {"aal": 1000, "normal_cost": 30, "pay": 300},
        "amortization": {"years": 10, "paid": 0},
        "contribution": {"paid": paid},
    }
    assets = {"assets": {"statements": [flows | {"interest": 0.08}]}}
    pool = {"pooled": True, "funds": {"one": {"assets": {"statements": [flows]}}}} if pooled else {}
    sources = typed_fund(interest=0.07, **fund, **assets, **pool).gain_loss.sources
    assert sources == pytest.approx(dict.fromkeys(sources, 0), abs=1e-8)


def test_a_change_of_assumptions_that_is_listed_as_a_layer_is_not_added_again():
    plan, settings, members = random_case(215, SLOW, cost_method="entry_age_percent")
    settings["assumptions"]["old"] = {"based_on": "current", "interest": plan.interest + 0.005}
    how = {"years": 15, "years_by_source": {"assumptions": 25}, "layers": [{"name": "old", "balance": 9e5, "years": 9}]}
    settings["funding"] = {"prior_assumptions": "old", "assets": {"market_value": 1e6}, "amortization": how}
    own = run_year(settings, {plan.as_of: members}).fund
    how["layers"].append(
        {"name": "new", "source": "assumptions", "balance": own.changes["assumption_changes"], "years": 25}
    )
    assert run_year(settings, {plan.as_of: members}).fund.items["adc"] == pytest.approx(own.items["adc"])


def test_last_years_normal_cost_with_or_without_the_members_share():
    statement = {"to": date(2024, 6, 30), "opening": 800, "member_contributions": 20 * 1.07**0.5, "closing": 900}
    fund = {
        "interest": 0.07,
        "assets": {"statements": [statement]},
        "liabilities": {"aal": 1100, "normal_cost": 52, "member_contributions": 21, "pay": 310},
        "amortization": {"years": 10},
        "gasb": {"municipal_rate": 0.03},
    }
    last = {"aal": 1000, "member_contributions": 20, "pay": 300}
    total, net = (
        typed_fund(**fund, prior=last | cost)
        for cost in ({"normal_cost": 50}, {"normal_cost": 30, "normal_cost_is": "employer"})
    )
    assert net.gasb67.items == pytest.approx(total.gasb67.items) and net.gasb67.items["service_cost"] == 50
    assert net.reconciliations["adc_rate"]["last year"] == pytest.approx(total.reconciliations["adc_rate"]["last year"])
    assert net.gain_loss.sources["liabilities"] == pytest.approx(total.gain_loss.sources["liabilities"])


@pytest.mark.parametrize("method", ["fixed", "rolling", "offset"])
def test_earlier_years_as_statements_or_as_their_gains(method):
    gains, market, statements = {2020: -20, 2021: 180, 2022: -200, 2023: 30}, 1000, []
    for year, gain in gains.items():
        statements.append({"to": date(year, 6, 30), "opening": market, "closing": (market := market + gain)})
    assets = {"method": method, "years": 5}
    whole = typed_fund(interest=0, assets=assets | {"statements": statements})
    short = typed_fund(
        interest=0, assets=assets | {"statements": statements[-1:], "gains": dict([*gains.items()][:-1])}
    )
    assert short.items == pytest.approx(whole.items) and whole.items["actuarial_value"] != market


@pytest.mark.parametrize("method", ["fixed", "rolling", "offset"])
def test_a_fund_alone_or_as_the_whole_of_a_pool(method, tmp_path):
    year = {"to": date(2023, 6, 30), "opening": 1000, "benefits": 50, "closing": 900}
    assets = {"method": method, "statements": [year], "opening_unrecognized": {2020: 10, 2021: -60, 2022: -100}}
    own = {"liabilities": {"aal": 1100}, "prior": {"aal": 1000, "normal_cost": 30}}
    pool = {"pooled": True, "funds": {"main": own | {"assets": {"statements": [year]}}}}
    found = []
    for way in (own, pool):
        query = analyze(tmp_path, {"funding": {"interest": 0.07, "assets": assets, **way}})
        items = dict(query("select item, value from results.funding where fund = 'main'"))
        found.append(items | {"warned": float("taken to be nil" in warnings(query))})
    assert found[1] == pytest.approx(found[0]) and found[0]["warned"] == (method != "rolling")


@pytest.mark.parametrize(("seed", "timing"), [(230, "beginning"), (231, "middle"), (232, "end"), (233, "middle")])
def test_a_start_that_has_been_reached_is_no_start_and_a_rule_sees_the_day_of_it(seed, timing):
    plan, settings, members = random_case(seed, SLOW, decrement_timing=timing)
    settings["assumptions"]["current"] |= {"loads": [], "retirement": 1}
    settings["plan"]["eligibility"] = {"retirement": "age >= 20"}

    def value(cola, **start):
        settings["plan"]["benefits"] = [{"name": "p", "decrement": "retirement", "annuity": 9000} | start]
        settings["assumptions"]["current"]["cola"] = cola
        return pvb(settings, plan.as_of, members[:5])

    at_once = pytest.approx(value(0.03))
    assert [value(0.03, starts_at=rule) for rule in ("age", "greatest(age, 18)", "age - 0.25")] == [at_once] * 3
    day = months_on(plan, {"beginning": 0, "middle": 6, "end": 12}[timing])
    assert value(f"if(retirement_date = '{day}', 0.03, 0)") == at_once


@pytest.mark.parametrize("seed", range(234, 237))
def test_a_pop_up_whose_beneficiary_dies_before_it_starts_is_a_life_pension(seed):
    plan, settings, members = random_case(seed, SLOW)
    waiting = replace(members[10], status="terminated_vested", birth_date=date(plan.as_of.year - 30, 1, 1))
    waiting = replace(waiting, survivor_share=None, certain_years=None, retirement_date=None, base_benefit=None)
    waiting = replace(waiting, beneficiary_birth_date=date(plan.as_of.year - 105, 1, 1), benefit_end_date=None)
    census = [
        replace(waiting, payment_form="pop_up", annual_benefit=20_000, pop_up_benefit=24_000),
        replace(waiting, payment_form=None, survivor_share=0.0, annual_benefit=24_000, pop_up_benefit=None),
    ]
    popped, for_life = pvb(settings, plan.as_of, census)
    assert popped == pytest.approx(for_life)


def _each_key_alone(section):
    for key, value in section.items():
        inner = list(_each_key_alone(value)) if isinstance(value, dict) else []
        yield from ({key: part} for part in inner or [value])


@pytest.mark.parametrize("seed", [1003, 1006])
def test_a_group_that_restates_any_one_key_changes_nothing(seed):
    plan, settings, members = random_case(seed, SLOW)
    settings["plan"]["accounts"] = {"cash_balance": {"rate": 0.05, "interest": 0.04, "deposit_interest": "none"}}
    settings["plan"]["benefits"].append({"name": "account", "decrement": "retirement", "lump_sum": "cash_balance"})
    merging = {
        name: settings["plan"][name]
        for name in ("accounts", "contributions", "cola", "drop")
        if name in settings["plan"]
    }
    whole, tried = pvb(settings, plan.as_of, members[:2]), 0
    for restated in _each_key_alone(merging):
        grouped = settings | {"plan": settings["plan"] | {"groups": [{"name": "all", "when": "true"} | restated]}}
        with suppress(ProjectError):  # a section may need some key beside this one
            assert pvb(grouped, plan.as_of, members[:2]) == pytest.approx(whole), restated
            tried += "accounts" in restated
    assert tried
