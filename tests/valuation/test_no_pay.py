"""A plan whose benefits do not go by pay, such as a volunteers', needs no salary keys."""

from datetime import date

import pytest

from support import analyze, item, warnings

SETTINGS = {
    "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
    "plan": {
        "eligibility": {"retirement": "age >= 65"},
        "benefits": [{"name": "award", "decrement": "retirement", "lump_sum": "500 * service"}],
    },
    "assumptions": {"current": {"interest": "5%", "retirement": 1, "mortality": {"active": {"file": "q.csv"}}}},
    "valuation": {"decrement_timing": "beginning", "usual_scenarios": False},
    "funding": {"assets": {"market_value": 0.01}, "amortization": {"years": 1, "paid": "advance"}},
}


def test_the_cost_is_level_in_dollars(tmp_path):
    volunteer = {"member_id": 1, "status": "active", "birth_date": date(1968, 6, 30), "sex": "F", "service": 20}
    query = analyze(tmp_path, SETTINGS, a=[volunteer], q="age,rate\n0,0\n99,1\n")
    cost = 15_000 * 1.05**-30 / sum(1.05**-t for t in range(30))
    accrued = cost * sum(1.05**t for t in range(1, 21))
    assert query("select normal_cost, aal from results.liabilities") == [pytest.approx((cost, accrued))]
    assert item(query, "adc") == pytest.approx((cost + accrued - 0.01) * 1.05**0.5)
    assert "salary" not in warnings(query)


def test_an_open_plans_depletion_test_says_that_it_has_no_future_members(tmp_path):
    volunteer = {"member_id": 1, "status": "active", "birth_date": date(1968, 6, 30), "sex": "F", "service": 1}
    settings = SETTINGS | {"funding": SETTINGS["funding"] | {"gasb": {"municipal_rate": 0.03}}}
    assert "has no future members" in warnings(analyze(tmp_path, settings, a=[volunteer], q="age,rate\n0,0\n99,1\n"))
