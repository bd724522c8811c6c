"""Facts that can only help a result, or say nothing of it, never move it the other way."""

from datetime import date

import pytest

from oracles.engine import typed_fund
from oracles.whole_year import run_year
from support import MORTALITY, analyze, member, yearly


def plan(market_value, **funding):
    """The newest members earn over three times the pension of the others, which costs well over 10% of their pay."""
    members = [
        {"status": "active", "sex": "F", "birth_date": date(1993 - years, 6, 30), "service": years, "salary": 50_000}
        for years in range(33)
    ]
    pension = "if(tier = 'new', 0.04, 0.012) * service * salary"
    settings = {
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "benefits": [{"name": "pension", "decrement": "retirement", "annuity": pension}],
        },
        "assumptions": {
            "current": {"interest": 0.07, "salary_increase": 0.03, "retirement": 1, "mortality": MORTALITY}
        },
        "valuation": {"salary_is": "coming_year"},
        "funding": {"assets": {"market_value": market_value}, "amortization": {"years": 30}, **funding},
    }
    members = [row | {"tier": "new" if row["service"] < 3 else "old"} for row in members]
    return run_year(settings, {date(2023, 6, 30): members}).fund


def test_future_members_take_nothing_that_was_paid_on_todays_members_pay():
    fixed = {"contribution": {"fixed_rate": 0.1}, "payroll_growth": 0.03}
    closed, opened = (plan(3e6, **fixed, gasb={"municipal_rate": 0.035, "closed": is_so}) for is_so in (True, False))
    for shut, wide in zip(closed.gasb67.depletion_test, opened.gasb67.depletion_test, strict=True):
        assert wide["net_position"] >= shut["net_position"] - 0.01


def test_a_fund_that_would_recover_from_running_out_says_so():
    retiree = member("a", "retired", birth_date=date(1950, 6, 30))
    settings = {
        "assumptions": {"current": {"interest": 0.07, "mortality": MORTALITY}},
        "valuation": {"salary_is": "coming_year"},
        "funding": {"assets": {"market_value": 0}, "amortization": {"years": 16}, "gasb": {"municipal_rate": 0.03}},
    }
    settings["funding"]["contribution"] = {"fixed_amount": 0.95 * retiree["annual_benefit"]}
    found = run_year(settings, {date(2023, 6, 30): [retiree]}).fund.gasb67
    assert found.items["depletion_year"] == 2023
    assert any("make good the shortfall" in getattr(notice, "message", "") for notice in found.notices)


def test_a_pools_reset_is_projected_as_one_funds_is():
    assets = {"market_value": 800, "method": "fixed", "resets": "2024-06-30", "unrecognized": {2023: -160}}
    common = {"as_of": "2023-06-30", "interest": 0.07, "amortization": {"years": 20}, "assets": assets}
    own = {"liabilities": {"aal": 1200, "normal_cost": 30}, "projection": {"years": 2, "benefit_payments": 70}}
    pooled = typed_fund(**common, pooled=True, funds={"a": own | {"assets": {"market_value": 800}}})
    for fund in (typed_fund(**common, **own), pooled):
        next_year = fund.projections["as assumed"][1]
        assert next_year.actuarial_value == pytest.approx(next_year.market_value)


def test_a_sex_with_no_deaths_does_not_take_the_others_mortality(tmp_path):
    """Men die at twice the rate assumed. No credibility goes with no deaths, so the women's rate stays."""
    before = [member(f"{sex}{n}", "retired", sex=sex) for sex, lives in (("M", 400), ("F", 30)) for n in range(lives)]
    after = [row | {"status": "deceased"} if n < 160 else row for n, row in enumerate(before)]
    settings = {
        "census": yearly("a", "b"),
        "assumptions": {"current": {"mortality": {"retired": {"file": "q.csv"}}}},
        "experience": {"studies": [{"decrement": "death", "status": "retired", "by": ["sex", "age"]}]},
    }
    query = analyze(tmp_path, settings, a=before, b=after, q="age,rate\n0,0.2\n")
    [(description,)] = query("select description from results.proposal_steps where position = 1")
    assert description.startswith("Men: q.csv, × 1.") and description.endswith("Women: q.csv")
