"""What a project states of its funding is what is used, once, in every exhibit; or the run says that it is not."""

from datetime import date
from random import Random

import pytest
from scipy.optimize import brentq

from oracles.engine import typed_fund
from oracles.random_funds import census_years
from support import MORTALITY, analyze, close, item, member, valued, warnings

DAY, INTEREST = date(2023, 6, 30), 0.07
FUND = {"as_of": DAY, "interest": INTEREST, "assets": {"market_value": 7e6}}
FUND |= {"liabilities": {"aal": 1e7, "normal_cost": 2e5, "pay": 2e6}}


def a_year_as_assumed(paid, at, **more):
    """The employer pays that far into the year, and benefits of 500,000 go out at its middle."""
    closing = 8e6 * 1.07 + paid * 1.07 ** (1 - at) - 5e5 * 1.07**0.5
    statement = {"to": DAY, "opening": 8e6, "employer_contributions": paid, "benefits": 5e5, "closing": closing}
    figures = {"aal": (1e7 + 2e5) * 1.07 - 5e5 * 1.07**0.5, "normal_cost": 2e5}
    year = {"assets": {"statements": [statement]}, "prior": {"aal": 1e7, "normal_cost": 2e5}, "liabilities": figures}
    return FUND | year | {"amortization": {"years": 20}} | more


@pytest.mark.parametrize("seed", range(4))
def test_a_fresh_start_to_come_is_what_that_years_valuation_would_do(seed):
    rng = Random(seed)
    how = {"years": rng.randint(8, 20), "growth": rng.choice([0, 0.03])}
    old = {"layers": [{"name": "old", "balance": 3e6, "years": 6}]} if seed % 2 else {}
    ahead = {"projection": {"years": 6, "benefit_payments": 6e5}, "payroll_growth": 0}
    [years] = typed_fund(**FUND, **ahead, amortization=how | old | {"fresh_starts": "2025-06-30"}).projections.values()
    then = {"as_of": "2025-06-30", "assets": {"market_value": years[2].market_value}}
    then["liabilities"] = FUND["liabilities"] | {"aal": years[2].aal}
    [afresh] = typed_fund(**FUND | then, **ahead, amortization=how).projections.values()
    assert [year.adc for year in years[2:]] == pytest.approx([year.adc for year in afresh[:5]])


@pytest.mark.parametrize(
    ("dated", "more", "said"),
    [
        ("2022-12-31", {}, "by whole years"),
        ("2015-06-30", {"fresh_starts": "2018-06-30"}, "afresh"),
        ("2022-07-01", {}, ""),
    ],
)
def test_a_layer_that_cannot_be_followed_is_said(tmp_path, dated, more, said):
    how = {"years": 20, "layers": [{"name": "old", "balance": 3e6, "years": 25, "as_of": dated}]} | more
    found = warnings(analyze(tmp_path, {"funding": FUND | {"amortization": how}}))
    assert said in found and bool(found) == bool(said)


@pytest.mark.parametrize(
    ("months", "paid", "at"), [(6, "start", 0.5), (3, "end", 0.25), (12, "start", 0), (6, "middle", 0.5)]
)
def test_a_fund_that_earns_as_assumed_has_no_investment_gain_whenever_it_is_paid(months, paid, at):
    policy = {"paid": paid, "lag": {"months": months, "carried_by": "interest"}}
    sources = typed_fund(**a_year_as_assumed(5e5, at, contribution=policy)).gain_loss.sources
    assert sources["investment"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("at", ["start", "middle"])
def test_gasb_agrees_with_funding_and_with_the_history(at):
    more = {"gasb": {"municipal_rate": 0.04, "service_cost_at": at}, "history": {"2022-06-30": {"adc": 3.3e5}}}
    items = typed_fund(**a_year_as_assumed(3.3e5, 0.5, **more)).gasb67.items
    assert [items[name] for name in ("experience", "contribution_deficiency")] == pytest.approx([0, 0], abs=0.01)


@pytest.mark.parametrize("method", ["projected_unit_credit", "unit_credit"])
def test_a_fund_that_is_paid_its_adc_never_runs_out_whoever_joins(tmp_path, method):
    through, files = census_years(320, method)
    project = through(1, 0)
    project["funding"] |= {"gasb": {"municipal_rate": 0.03, "closed": False}, "amortization": {"years": 20}}
    items = dict(analyze(tmp_path, project, **files)("select item, value from results.gasb"))
    assert items["discount_rate"] == project["assumptions"]["current"]["interest"] and "depletion_year" not in items


def test_last_years_rate_and_its_unpaid_contributions_reach_gasb_under_a_lag(tmp_path):
    through, files = census_years(321, "entry_age_percent")
    project = through(2, 1)
    earlier, funding = project["assumptions"]["current"]["interest"] + 0.005, project["funding"]
    funding["assets"]["statements"][1] |= {"employer_contributions": 0, "member_contributions": 1.5e5}
    funding |= {"gasb": {"municipal_rate": 0.03, "prior_discount_rate": earlier}, "gasb68": {}}
    funding["contribution"] = {"lag": {"months": 12, "carried_by": "payroll"}}
    query = analyze(tmp_path, project, **files)
    earnings = query("select value from results.gasb68 where item = 'projected_earnings'")
    assert earnings == [pytest.approx((-2e6 * earlier,))] and "was paid 0 of" in warnings(query)


def test_a_change_after_a_closing_is_counted_once_and_as_a_change(tmp_path):
    through, files = census_years(322, "entry_age_percent")
    close(tmp_path, analyze(tmp_path, through(1, 0), **files))
    (project := through(2, 1))["plan"]["terms"]["accrued"] = "0.031 * service * final_average_pay(3)"
    layers = (
        "select source, balance from results.amortization where year = (select min(year) from results.amortization)"
    )
    found = analyze(tmp_path, project)(layers)
    own = {"name": "own", "source": "plan", "balance": dict(found)["plan"], "years": 7}
    project["funding"]["amortization"]["layers"] = [own]
    assert sorted(analyze(tmp_path, project)(layers)) == [pytest.approx(row) for row in sorted(found)]
    (project := through(2, 1))["valuation"]["cost_method"] = "aggregate"
    sources = dict(analyze(tmp_path, project)("select source, amount from results.gain_loss"))
    assert "assumption_changes" in sources and "liabilities" not in sources


def test_layers_under_the_aggregate_method_are_said_and_leaving_it_is_explained(tmp_path):
    through, files = census_years(323, "aggregate")
    (project := through(1, 0))["funding"]["amortization"]["layers"] = [{"name": "own", "balance": 1e5, "years": 5}]
    assert "no initial liability is frozen" in warnings(analyze(tmp_path, project, **files))
    close(tmp_path, analyze(tmp_path, through(1, 0)))
    (project := through(2, 1))["valuation"]["cost_method"] = "entry_age_percent"
    project["assumptions"]["current"]["interest"] = 0.055
    query = analyze(tmp_path, project)
    assert item(query, "uaal") and query("select amount from results.gain_loss where source = 'unexplained'") == [
        pytest.approx((0,), abs=0.01)
    ]


@pytest.mark.parametrize("method", ["fixed", "offset", "rolling"])
def test_after_a_reset_a_year_as_assumed_ends_at_market(method):
    year = a_year_as_assumed(5e5, 0.5)
    year["assets"] |= {"method": method, "resets": "2022-06-30"}
    year["prior"] |= {"actuarial_value": 9e6}
    assets = typed_fund(**year).fund.assets
    assert assets.actuarial == pytest.approx(assets.market)


def test_a_typed_liabilitys_changes_are_its_new_layers_or_the_run_asks_for_them():
    year = a_year_as_assumed(5e5, 0.5, gasb={"municipal_rate": 0.04})
    year["liabilities"]["aal"] += 2e5
    year["amortization"]["layers"] = [{"name": "new", "source": "plan", "balance": 2e5, "years": 20}]
    year["assets"]["statements"][0]["interest"] = 0.07
    found = typed_fund(**year | {"interest": 0.069}).gasb67
    assert [found.items[name] for name in ("benefit_changes", "experience")] == pytest.approx([2e5, 0], abs=0.01)
    assert "shows the effect as experience" in str(found.notices)


def test_an_amount_for_the_whole_plan_that_each_fund_takes_is_said(tmp_path):
    policy = {"fixed_rate": 0.2, "lag": {"months": 12, "carried_by": "nothing", "already_set": 7e5}}
    own = {key: FUND[key] for key in ("assets", "liabilities")}
    funding = {"as_of": DAY, "interest": INTEREST, "amortization": {"years": 20}, "contribution": policy}
    funding |= {"history": {"2022-06-30": {"adc": 7e5}}, "funds": {"a": own, "b": own | {"health": True}}}
    said = warnings(analyze(tmp_path, {"funding": funding}))
    assert "history` counts in full" in said and "already_set` counts in full" in said and "health fund too" in said


@pytest.mark.parametrize("paid", ["start", "monthly_advance"])
def test_a_sum_paid_on_one_day_that_is_projected_as_it_accrues_is_said(tmp_path, paid):
    policy = {"paid": paid, "lag": {"months": 6, "carried_by": "interest"}}
    funding = FUND | {"amortization": {"years": 20}, "contribution": policy, "projection": {"benefit_payments": 3e5}}
    assert ("paid in one sum" in warnings(analyze(tmp_path, {"funding": funding}))) == (paid == "start")


@pytest.mark.parametrize("change", ["fresh start", "statute"])
def test_what_a_closed_year_projected_for_later_ones_still_holds(tmp_path, change):
    funding = FUND | {"amortization": {"years": 10, "fresh_starts": "2026-06-30"}, "payroll_growth": 0.04}
    funding["projection"] = {"years": 5, "benefit_payments": 6e5}
    if change == "statute":
        funding["contribution"] = {"fixed_rate": 0.2, "lag": {"months": 24, "carried_by": "payroll"}}
    projected = "select market_value, aal, employer_contribution from results.projection order by year"
    first = close(tmp_path, analyze(tmp_path, {"funding": funding}))(projected)
    funding |= {"as_of": date(2024, 6, 30), "assets": {"market_value": first[1][0]}}
    funding["liabilities"] = {"aal": first[1][1], "normal_cost": 2e5 * 1.04, "pay": 2e6 * 1.04}
    funding.get("contribution", {})["fixed_rate"] = 0.22
    unchanged = 2 if change == "statute" else 5
    later = analyze(tmp_path, {"funding": funding})(projected)[:unchanged]
    assert later == [pytest.approx(row) for row in first[1 : 1 + unchanged]]


def test_the_aggregate_methods_rate_is_not_explained_by_sources_that_cancel(tmp_path):
    through, files = census_years(324, "aggregate")
    close(tmp_path, analyze(tmp_path, through(1, 0), **files))
    query = analyze(tmp_path, through(2, 1))
    assert not query("from results.walks where measure = 'adc_rate'")
    assert query("from results.notices where message like '%its rate has no walk%'")


def test_the_single_rate_discounts_each_payment_from_its_own_day(tmp_path):
    """Ten payments of 1,000, a year apart from today. The assets cover the first three."""
    assumed = {"interest": INTEREST, "mortality": {"retired": {"file": "q.csv"}}}
    funding = {"assets": {"market_value": sum(1000 / 1.07**t for t in range(3))}, "amortization": {"years": 20}}
    funding |= {"contribution": {"fixed_amount": 0}, "gasb": {"municipal_rate": 0.03}}
    payee = member("a", "retired", birth_date="1931-06-30", annual_benefit=1000)
    query = valued(tmp_path, [payee], assumptions={"current": assumed}, funding=funding)
    worth = sum(1000 / (1.07 if t < 3 else 1.03) ** t for t in range(10))
    rate = brentq(lambda rate: sum(1000 / (1 + rate) ** t for t in range(10)) - worth, 0.03, 0.07)
    assert query("select value from results.gasb where item = 'discount_rate'") == [(round(rate, 4),)]


def test_a_layer_dated_today_beside_earlier_ones_is_this_years_change():
    year = a_year_as_assumed(5e5, 0.5, gasb={"municipal_rate": 0.04})
    old = {"name": "old", "source": "plan", "balance": 2e6, "years": 20, "as_of": "2022-06-30"}
    year["amortization"]["layers"] = [old, old | {"name": "new", "balance": 4e5, "years": 15, "as_of": DAY}]
    assert typed_fund(**year).gasb67.items["benefit_changes"] == 4e5


@pytest.mark.parametrize(
    ("accrual", "valuation", "said"),
    [
        ("0.02 * service", {}, ""),
        ("0.01 * service + 0.02 * old_service", {}, "keep the `old_service`"),
        ("if(hire_date < '2026-01-01', 0.03, 0.01) * service", {}, "changes unevenly"),
        ("0.02 * service", {"new_entrant_load": True}, "its members' contributions do not"),
        ("0.02 * service", {"cost_method": "aggregate"}, "only for pensions"),
    ],
)
def test_what_makes_future_members_cost_otherwise_is_said(tmp_path, accrual, valuation, said):
    pension = {"name": "p", "decrement": "retirement", "annuity": f"({accrual}) * final_average_pay(3)"}
    plan = {"eligibility": {"retirement": "age >= 60"}, "contributions": {"rate": 0.05}, "benefits": [pension]}
    assumed = {
        "interest": INTEREST,
        "salary_increase": 0.03,
        "retirement": 1,
        "termination": 0.05,
        "mortality": MORTALITY,
    }
    funding = {"assets": {"market_value": 1e5}, "amortization": {"years": 10}, "payroll_growth": 0.03}
    funding["projection"] = {"new_entrants": True}
    if "cost_method" in valuation:
        plan["benefits"].append(pension | {"name": "h", "annuity": 900, "health": True})
        funding |= {"funds": {"main": {}, "care": {"health": True, "of": "main"}}, "prior": {"employer_rate": 0.1}}
    project = {"census": [{"as_of": DAY, "path": "a.csv"}], "fields": {"old_service": "number"}, "plan": plan}
    project |= {"assumptions": {"now": assumed}, "funding": funding}
    project["valuation"] = {"salary_is": "coming_year", "usual_scenarios": False} | valuation
    found = warnings(analyze(tmp_path, project, a=[member("a", old_service=4, hire_date="2013-07-01")]))
    assert (
        said in found and bool(found) == bool(said) and ("health fund's rate" in found) == ("cost_method" in valuation)
    )
