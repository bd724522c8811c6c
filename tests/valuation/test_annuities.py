"""Pensions in pay, on a mortality table short enough to sum by hand."""

import pytest

from support import analyze

# Half die at 100, and the rest at 101.
TABLE = "age,rate\n0,0\n100,0.5\n101,1\n"


def value(tmp_path, payments, record, cola=0.0):
    short = {"file": "q.csv"}
    assumed = {
        "interest": 0.1,
        "cola": cola,
        "husband_older_by": 0,
        "mortality": dict.fromkeys(("retired", "beneficiary"), short),
    }
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "assumptions": {"current": assumed},
        "valuation": {"salary_is": "coming_year", "payments": payments},
    }
    payee = {
        "member_id": 1,
        "status": "retired",
        "birth_date": "1923-06-30",
        "sex": "M",
        "annual_benefit": 1200,
    } | record
    query = analyze(tmp_path, settings, q=TABLE, a=[payee])
    return query("select pvb from results.member_values")[0][0], query(
        "select year, payments from results.cash_flows order by 1"
    )


def alive(time):
    return 1 - time / 2 if time <= 1 else max(1 - time / 2, 0)


@pytest.mark.parametrize(("payments", "lag"), [("monthly_advance", 0), ("monthly_arrears", 1)])
def test_monthly_payments_with_the_13th_the_first_to_rise(tmp_path, payments, lag):
    paid = [100 * 1.03 ** (month // 12) * alive((month + lag) / 12) for month in range(24)]
    pvb, flows = value(tmp_path, payments, {}, cola=0.03)
    assert pvb == pytest.approx(sum(amount / 1.1 ** ((month + lag) / 12) for month, amount in enumerate(paid)))
    assert flows == [(2023, pytest.approx(sum(paid[:12]))), (2024, pytest.approx(sum(paid[12:])))]


def test_the_eleven_twenty_fourths_approximation(tmp_path):
    assert value(tmp_path, "monthly_11_24", {})[0] == pytest.approx(1200 * (1 + 0.5 / 1.1 - 11 / 24))


def test_joint_and_survivor(tmp_path):
    record = {"survivor_share": "50%", "beneficiary_birth_date": "1924-06-30", "beneficiary_sex": "F"}
    chances = [(alive(t), 1 if t <= 1 else alive(t - 1)) for t in (month / 12 for month in range(36))]
    expected = sum(100 * (he + 0.5 * she * (1 - he)) / 1.1 ** (month / 12) for month, (he, she) in enumerate(chances))
    assert value(tmp_path, "monthly_advance", record)[0] == pytest.approx(expected)


def test_a_certain_period_runs_from_retirement(tmp_path):
    record = {"certain_years": 10, "retirement_date": "2016-07-01"}
    assert value(tmp_path, "yearly_advance", record)[0] == pytest.approx(1200 * (1 + 1 / 1.1 + 1 / 1.21))


def test_a_temporary_pension_stops(tmp_path):
    expected = sum(100 * alive(month / 12) / 1.1 ** (month / 12) for month in range(3))
    assert value(tmp_path, "monthly_advance", {"benefit_end_date": "2023-09-30"})[0] == pytest.approx(expected)
