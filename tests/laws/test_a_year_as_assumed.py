"""A year that goes as assumed has no gain or loss, and is the year that was projected."""

from datetime import date

import polars as pl
import pytest

from oracles.as_assumed import certain_year, stays_a_year
from oracles.plain_valuation import Career
from oracles.random_plans import METHODS, random_case
from oracles.whole_year import run_year

FUNDING = {"assets": {"market_value": 2_000_000}, "amortization": {"years": 15}, "projection": {"years": 1}}
SLOW = ("elections", "cola_by_service")


@pytest.mark.parametrize("seed", [*range(24), *range(1050, 1059)])
def test_no_member_has_a_gain_or_loss_from_any_source(seed):
    settings, censuses = certain_year(seed, exits=seed % 3 != 1)
    year = run_year(settings, censuses)
    sources = year.sources.group_by("row_id", "source").agg(pl.sum("amount"))
    assert sources.filter(pl.col("source") != "benefit_payments", pl.col("amount").abs() > 0.005).rows() == []
    # Nor is anything left out of the sources. A load on the normal cost is a gain by design.
    if not settings["valuation"].get("new_entrant_load"):
        then, growth = (
            year.valuations.totals(min(censuses), "prior"),
            1 + year.valuations.current.default.interest,
        )
        expected = (then["aal"].sum() + then["normal_cost"].sum()) * growth + sources["amount"].sum()
        assert year.values["aal"].sum() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("seed", "method"), list(enumerate([*METHODS, {"cost_method": "aggregate"}], 40)))
def test_a_projections_next_year_is_next_years_valuation(seed, method):
    settings, censuses = certain_year(seed, exits=True, drop_paid=False, **method)
    first, second = censuses
    projected = run_year(settings | {"funding": FUNDING}, {first: censuses[first]}).fund.projections["as assumed"][1]
    funding = {"assets": {"market_value": projected.market_value}, "amortization": {"years": 14}}
    valued = run_year(settings | {"funding": funding}, {second: censuses[second]}).fund.items
    names = ("aal", "normal_cost", "pay", "adc")
    assert [getattr(projected, name) for name in names] == pytest.approx([valued[name] for name in names], abs=0.05)


@pytest.mark.parametrize(("seed", "method"), [*enumerate(METHODS, 60), *enumerate(METHODS[:4], 1060)])
def test_next_years_normal_cost_is_that_of_the_members_expected_to_stay(seed, method):
    plan, settings, members = random_case(seed, SLOW, **method)
    actives = [member for member in members if member.status == "active"][3:6]
    projected = run_year(settings | {"funding": FUNDING}, {plan.as_of: actives}).fund.projections["as assumed"][1]
    day = plan.as_of.replace(year=plan.as_of.year + 1)
    later = run_year(settings, {day: [stays_a_year(plan, member) for member in actives]}).values
    staying = [1 - sum(Career(plan, member).exit_rates(0).values()) for member in actives]
    assert projected.normal_cost == pytest.approx((later["normal_cost"] * pl.Series(staying)).sum(), abs=0.005)


@pytest.mark.parametrize("method", ["entry_age_percent", "projected_unit_credit", "aggregate"])
@pytest.mark.parametrize(("benefit", "growth"), [("0.1 * service * final_average_pay(3)", 0.03), ("900 * service", 0)])
def test_a_stationary_plans_projection_is_stationary(method, benefit, growth):
    """One member joins at 40 each year, on pay that rises by 3% a year; each gets 2% more for merit, and goes at 60."""
    members = [
        {
            "status": "active",
            "sex": "F",
            "birth_date": date(1985 - years, 6, 30),
            "service": years,
            "salary": 40_000 * 1.02**years,
        }
        for years in range(21)
    ]
    mortality = {"active": {"table": "PubG-2010 Employee", "multiplier": 0}}
    settings = {
        "plan": {
            "eligibility": {"retirement": "age >= 60"},
            "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": benefit}],
        },
        "assumptions": {
            "current": {"interest": 0.06, "salary_increase": 1.03 * 1.02 - 1, "retirement": 1, "mortality": mortality}
        },
        "valuation": {"salary_is": "coming_year", "cost_method": method.replace("aggregate", "entry_age_percent")},
    }
    census = {date(2025, 6, 30): members}
    values = run_year(settings, census).values
    assets = values["aal"].sum()
    if method == "aggregate":  # it rests where its normal cost and the assets' interest beyond growth pay the benefits
        spare, pvb = 1 - (1 + growth) / 1.06, values["pvb"].sum()
        benefits = values["normal_cost"].sum() + assets * spare
        earned = values["normal_cost"] / (values["pvb"] - values["aal"]) * values["pv_future_salary"]
        years_of_pay = values["pv_future_salary"].sum() / earned.fill_nan(0).sum()
        assets = (pvb / years_of_pay - benefits) / (1 / years_of_pay - spare)
    settings["valuation"]["cost_method"] = method
    funding = FUNDING | {
        "assets": {"market_value": assets},
        "payroll_growth": 0.03,
        "projection": {"years": 60, "new_entrants": True},
    }
    years = run_year(settings | {"funding": funding}, census).fund.projections["as assumed"]
    for name in ("aal", "normal_cost", "market_value", "adc", "benefit_payments"):
        level = [getattr(year, name) / (1 + growth) ** t for t, year in enumerate(years)]
        assert level == pytest.approx([level[0]] * 61, rel=1e-7), name
    assert [year.pay for year in years] == pytest.approx([years[0].pay * 1.03**t for t in range(61)])


@pytest.mark.parametrize(("timing", "paid_at_start"), [("beginning", 1), ("middle", 0.5)])
def test_those_who_leave_drop_as_assumed_bring_no_gain(timing, paid_at_start):
    """Two in ten leave, with three years to go. The account earns nothing, and nobody dies."""
    member = {"status": "drop", "sex": "F", "birth_date": date(1964, 6, 30), "annual_benefit": 50_000}
    before = [member | {"drop_balance": 100_000, "left": 3}] * 10
    after = [member | {"drop_balance": 150_000, "left": 2}] * 8 + [member | {"status": "retired"}] * 2
    mortality = {"retired": {"table": "PubG-2010 Retiree", "multiplier": 0}}
    settings = {
        "plan": {"drop": {"years_left": '"left"'}},
        "assumptions": {"current": {"interest": 0.07, "drop_retirement": 0.2, "mortality": mortality}},
        "valuation": {"salary_is": "coming_year", "decrement_timing": timing, "payments": "yearly_advance"},
    }
    sources = run_year(settings, {date(2024, 6, 30): before, date(2025, 6, 30): after}).sources
    paid = 2 * (paid_at_start * 150_000 * 1.07 + (1 - paid_at_start) * 150_000)
    totals = dict(sources.group_by("source").agg(pl.sum("amount")).rows())
    assert totals == pytest.approx({"benefit_payments": -paid, "drop": 0}, abs=0.01)
