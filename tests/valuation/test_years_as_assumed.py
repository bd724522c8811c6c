"""A year that goes as assumed, worked out by hand through the whole fund. Interest is 5%, and all die at 84."""

import pytest

from support import analyze, item, member, yearly

MORTALITY = {life: {"file": "q.csv"} for life in ("active", "retired")}
PAYEE = member("r", "retired", birth_date="1952-06-30", annual_benefit=10_000, retirement_date="2015-07-01")
HALF = 1.05**0.5  # a statement's flows are taken to be at mid-year


def run(folder, before, after, flows, plan, assumed=None, valuation=None, funding=None):
    cash = flows.get("member_contributions", 0) - flows.get("benefits", 0)
    statement = {"to": "2023-06-30", "opening": 50_000, "closing": 52_500 + cash * HALF, **flows}
    conventions = {"salary_is": "coming_year", "payments": "yearly_advance", "usual_scenarios": False}
    settings = {
        "census": yearly("a", "b"),
        "fields": {"social_security": "money"},
        "plan": plan,
        "assumptions": {"current": {"interest": 0.05, "mortality": MORTALITY} | (assumed or {})},
        "valuation": conventions | (valuation or {}),
        "funding": {"assets": {"statements": [statement]}, "prior": {"investment_interest": "compound"}}
        | (funding or {}),
    }
    return analyze(folder, settings, a=before, b=after, q="age,rate\n0,0\n84,1\n")


def sources(query):
    return {
        source: amount for source, amount in query("select source, amount from results.gain_loss") if abs(amount) > 0.01
    }


def test_members_deposits_in_drop_are_no_loss(tmp_path):
    before = PAYEE | {"status": "drop", "salary": 50_000, "drop_balance": 20_000, "retirement_date": "2021-07-01"}
    after = before | {"drop_balance": (20_000 + 10_000 + 4000) * 1.05}
    plan = {"drop": {"years": 5, "interest": 0.05, "contribution_rate": 0.08}}
    assert sources(run(tmp_path, [before], [after], {"member_contributions": 4000 * HALF}, plan)) == {}


def test_an_offset_that_rises_as_assumed_is_no_gain(tmp_path):
    offset = {"name": "less", "status": "retired", "offsets": "pension", "annuity": "social_security"}
    before, after = PAYEE | {"social_security": 4000.0}, PAYEE | {"annual_benefit": 10_200, "social_security": 4080.0}
    plan = {"inactive_benefits": [offset]}
    assert sources(run(tmp_path, [before], [after], {"benefits": 6000 * HALF}, plan, {"cola": 0.02})) == {}


def test_one_who_retires_at_an_exact_final_age_is_paid_all_year(tmp_path):
    before = member("a", birth_date="1957-06-30", service=20, salary=50_000)
    after = member("a", "retired", birth_date="1957-06-30", annual_benefit=20_000)
    pension = {"name": "pension", "decrement": "retirement", "annuity": "1000 * service"}
    plan, assumed = {"eligibility": {"retirement": "age >= 65"}, "benefits": [pension]}, {"retirement": 1}
    conventions = {"decrement_timing": "middle", "exact_final_age": True}
    assumed["salary_increase"] = 0
    assert sources(run(tmp_path, [before], [after], {"benefits": 20_000 * HALF}, plan, assumed, conventions)) == {}


def test_a_plan_with_no_payroll_keeps_its_layers_and_its_missed_contribution(tmp_path):
    def annuity(years):
        return sum(1.05**-t for t in range(years))

    funding = {"amortization": {"years": 10, "layered": True, "paid": "advance"}}
    query = run(tmp_path, [PAYEE], [PAYEE], {"benefits": 10_000 * HALF}, {}, funding=funding)
    payment = (10_000 * annuity(15) - 50_000) / annuity(10)
    assert sources(query) == pytest.approx({"contributions": payment * 1.05})
    assert item(query, "amortization_payment") == pytest.approx(payment + payment * 1.05 / annuity(10))
