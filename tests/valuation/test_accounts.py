"""Accounts against published figures: the IRS's cash balance example, and Alabama's DROP worksheet."""

from datetime import date

import pytest

from oracles.whole_year import run_year

DAY = date(2009, 1, 1)
MAN = {"sex": "M", "birth_date": date(1948, 1, 1), "cash_balance": 150_000}
CONVENTIONS = {"salary_is": "coming_year", "decrement_timing": "beginning", "exact_final_age": True}


@pytest.mark.parametrize("status", ["active", "terminated_vested"])
def test_example_13_of_the_funding_regulations(status):
    """26 CFR 1.430(d)-1(f): he is 61, and the account is credited with 7% until it is paid at 65."""
    waiting = {"name": "sum", "status": "terminated_vested", "instead": True, "starts_at": 65, "interest_credit": "7%"}
    settings = {
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "accounts": {"cash_balance": {"rate": 0, "interest": "7%"}},
            "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": "cash_balance"}],
            "inactive_benefits": [waiting | {"lump_sum": "cash_balance"}],
        },
        "assumptions": {
            "current": {
                "interest": "5.07%",
                "salary_increase": 0,
                "retirement": 1,
                "mortality": {"active": {"table": "3160"}},
            }
        },
        "valuation": CONVENTIONS,
    }
    census = {DAY: [MAN | {"status": status, "service": 0, "salary": 1, "cash_balance": 150_000.0}]}
    assert run_year(settings, census).values["pvb"].item() == pytest.approx(158_525.81, abs=0.05)
    settings["assumptions"]["current"] |= {"interest": 0, "mortality": {"active": {"table": "3160", "multiplier": 0}}}
    assert run_year(settings, census).values["pvb"].item() == pytest.approx(196_619.40, abs=0.005)


def alabama_account(status, years, monthly, pay):
    """The one payment of the year in which DROP ends, since the pension stops then and nobody dies."""
    pension = {"name": "pension", "annuity": 12 * monthly, "term_years": years}
    never_die = {"table": "PubG-2010 Retiree", "multiplier": 0}
    settings = {
        "plan": {
            "benefits": [pension | {"decrement": "retirement"}],
            "inactive_benefits": [pension | {"status": "drop", "instead": True}],
            "drop": {"years": years, "interest": "4%", "deposit_interest": "simple", "contribution_rate": "5%"},
        },
        "assumptions": {
            "current": {
                "interest": "8%",
                "salary_increase": 0,
                "drop_entry": 1,
                "mortality": dict.fromkeys(["active", "retired"], never_die),
            }
        },
        "valuation": CONVENTIONS,
    }
    member = MAN | {"status": status, "service": 0, "salary": pay, "retirement_date": DAY, "drop_balance": 0}
    flows = run_year(settings, {DAY: [member]}).valuations.cash_flows.flows
    return flows.filter(projection_year=years)["payments"].sum()


@pytest.mark.parametrize("status", ["active", "drop"])
def test_alabamas_drop_account(status):
    monthly = 41_000 * 31 * 0.020125 / 12
    assert alabama_account(status, 4, monthly, 43_500) == pytest.approx(120_212.95, abs=0.01)
    assert [round(alabama_account(status, n, 1, 0), 2) for n in range(1, 6)] == [12.24, 24.97, 38.21, 51.98, 66.30]
    of_pay = [round(alabama_account(status, n, 0, 1), 4) for n in range(1, 6)]
    assert of_pay == [0.0510, 0.1040, 0.1592, 0.2166, 0.2762]
