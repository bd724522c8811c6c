"""Provisions, one at a time, on lives that can be summed by hand."""

import pytest
from test_silent_faults import valued

from support import member


@pytest.mark.parametrize(("in_census", "expected"), [(False, 1100 + 1210), (True, 1000 + 1100)])
def test_a_rise_that_the_census_already_holds_is_not_given_again(tmp_path, in_census, expected):
    retiree = member("a", "retired", birth_date="1923-06-30", annual_benefit=1000)  # paid at 100 and 101
    assumed = {"interest": 0, "cola": 0.1, "mortality": {"retired": {"file": "q.csv"}}}
    plan = {"cola": {"month": "July", "in_census": in_census}}
    query = valued(tmp_path, [retiree], plan=plan, assumptions={"current": assumed})
    assert query("select pvb from results.member_values") == [(pytest.approx(expected),)]


@pytest.mark.parametrize(
    ("timing", "chances"), [("beginning", [0.2, 0.8 * 0.5, 0.8 * 0.5]), ("middle", [0.1, 0.1 + 0.2, 0.2 + 0.4])]
)
def test_members_leave_drop_by_rates_and_their_new_credits_earn_their_own_interest(tmp_path, timing, chances):
    """1,000 a year is paid from 98 to 101. Of 5,000 in the account, 4,000 earns 10%; the rest and new credits, 2%."""
    record = member("a", "drop", birth_date="1925-06-30", annual_benefit=1000, drop_balance=5000)
    drop = {"interest": 0.1, "new_interest": 0.02, "new_balance": "drop_balance / 5", "years_left": 2}
    rate = "if(age = 98, 0.2, 0.5)"
    assumed = {"interest": 0.05, "drop_retirement": rate, "mortality": {"retired": {"file": "q.csv"}}}
    valuation = {"salary_is": "coming_year", "payments": "yearly_advance", "decrement_timing": timing}
    query = valued(tmp_path, [record], plan={"drop": drop}, assumptions={"current": assumed}, valuation=valuation)

    def leaving_after(years):
        account = 4000 * 1.1**years + 1000 * 1.02**years + sum(1000 * 1.02 ** (years - t) for t in range(years))
        return account / 1.05**years + sum(1000 / 1.05**t for t in range(years, 4))

    expected = sum(chance * leaving_after(years) for years, chance in enumerate(chances))
    assert query("select pvb from results.member_values") == [(pytest.approx(expected),)]
    assert query("select sum(present_value) from results.cash_flows") == [(pytest.approx(expected),)]


def test_one_group_is_funded_as_a_level_amount_but_not_for_gasb(tmp_path):
    """Pay doubles each year, so the two years worked are a fifth of the career's pay, and half of its time."""
    members = [member(name, birth_date="1963-06-30", service=2, salary=1000, tier=name) for name in "ab"]
    plan = {
        "eligibility": {"retirement": "age >= 62"},
        "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": 400}],
        "groups": [{"name": "Legislators", "when": "tier = 'b'", "level_amount": True}],
    }
    assumed = {"interest": 0, "salary_increase": 1, "retirement": 1, "mortality": {"active": {"file": "q.csv"}}}
    funding = {"assets": {"market_value": 800}, "amortization": {"years": 5}, "gasb": {"municipal_rate": 0}}
    query = valued(tmp_path, members, plan=plan, assumptions={"current": assumed}, funding=funding)
    assert dict(query("select member_id, aal from results.member_values")) == pytest.approx({"a": 80, "b": 200})
    assert query("select value from results.gasb where item = 'total_pension_liability'") == [(pytest.approx(160),)]
    assert query("select applies_to from results.settings where name = 'Level amount'") == [("Legislators",)]
