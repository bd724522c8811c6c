"""A valuation that sets a later year's contribution."""

import pytest

from oracles.engine import typed_fund

I, G = 0.07, 0.03  # noqa: E741


def fund(lag, **contribution):
    """Fully funded, with a cost of 100 on pay of 1,000, all paid as each year starts."""
    return typed_fund(
        as_of="2023-06-30",
        interest=I,
        payroll_growth=G,
        assets={"market_value": 5000},
        liabilities={"aal": 5000, "normal_cost": 100, "pay": 1000},
        amortization={"years": 10, "paid": "advance"},
        contribution={"paid": "advance", "lag": lag, **contribution},
        projection={"years": 4, "benefit_payments": 300},
    )


@pytest.mark.parametrize(
    ("carried_by", "growth"), [("interest", 1 + I), ("payroll", 1 + G), ("both", (1 + I) * (1 + G)), ("nothing", 1)]
)
def test_the_amount_is_carried_to_its_fiscal_year(carried_by, growth):
    items = fund({"months": 21, "carried_by": carried_by}).items
    amount, pay = 100 * growth**1.75, 1000 * (1 + G) ** 1.75
    assert [items[name] for name in ("adc", "fiscal_year_pay", "adc_rate")] == pytest.approx(
        [amount, pay, amount / pay]
    )
    assert items["fiscal_year"] == 2026  # April 2025 to March 2026


def test_a_limit_is_on_that_years_payroll():
    items = fund({"months": 12, "carried_by": "both"}, cap=0.05).items
    assert items["employer_contribution"] == pytest.approx(0.05 * 1030)


def test_a_rate_carried_by_payroll_keeps_a_steady_fund_steady():
    years = fund({"months": 18, "carried_by": "payroll"}).projections["as assumed"]
    assert [year.employer_contribution for year in years] == pytest.approx([100 * (1 + G) ** t for t in range(5)])
    assert [year.market_value for year in years] == pytest.approx([year.aal for year in years])


def test_a_projection_pays_what_earlier_valuations_set():
    years = fund({"months": 24, "carried_by": "interest", "already_set": [40, 50]}).projections["as assumed"]
    paid = [year.employer_contribution for year in years]
    assert paid == pytest.approx([40, 50, 100 * (1 + I) ** 2, years[1].adc, years[2].adc])
    assert years[1].aal - years[1].market_value == pytest.approx(60 * (1 + I))


def test_a_fixed_rate_has_no_lag():
    lagged, plain = (fund(lag, fixed_rate=0.08) for lag in ({"months": 12, "carried_by": "interest"}, None))
    assert [y.market_value for y in lagged.projections["as assumed"]] == [
        y.market_value for y in plain.projections["as assumed"]
    ]
