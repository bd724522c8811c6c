"""Each figure is worked out by hand: interest is 5%, pensions are paid yearly in advance, and all die at 84."""

import pytest

from support import analyze, item, member, warnings

TABLES = {life: {"file": "q.csv"} for life in ("active", "retired", "disabled", "beneficiary")}
ASSUMED = {"interest": 0.05, "salary_increase": 0.03, "retirement": 1, "married": 1, "mortality": TABLES}
ASSUMED |= {"husband_older_by": 3, "deferred_start_age": 65}
PENSION = {"name": "pension", "decrement": "retirement", "annuity": "0.02 * service * highest_average_pay(3)"}
WORKER = member("a", birth_date="1958-06-30", service=20, salary=90_000)
RETIREE = member("r", "retired", birth_date="1959-06-30", sex="M", annual_benefit=0.0, retirement_date="2010-07-01")
YEAR = {"to": "2023-06-30", "opening": 900, "benefits": 10, "closing": 1000}


def annuity(years):
    return sum(1.05**-t for t in range(years))


def run(folder, members, plan=None, assumed=None, sets=None, **sections):
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "plan": {"eligibility": {"retirement": "age >= 65"}, "benefits": [PENSION]} | (plan or {}),
        "assumptions": {"current": ASSUMED | (assumed or {}), **(sets or {})},
        "valuation": {
            "salary_is": "coming_year",
            "decrement_timing": "beginning",
            "payments": "yearly_advance",
            "usual_scenarios": False,
        },
    }
    return analyze(folder, settings | sections, a=members, q="age,rate\n0,0\n84,1\n")


def values(query):
    return [value for (value,) in query("select pvb from results.member_values order by member_id")]


def test_supposed_pay_is_never_the_highest_and_odd_history_is_a_finding(tmp_path):
    history = {"salary_1": 70_000, "salary_2": 68_000, "salary_3": 66_000}
    query = run(tmp_path, [WORKER | history, WORKER | history | {"member_id": "b", "salary_2": 0}])
    assert values(query)[0] == pytest.approx(0.4 * 68_000 * annuity(20))
    assert query("select member_id, field from results.findings where rule = 'salary_out_of_range'") == [
        ("b", "salary_2")
    ]


def test_a_subsidy_ends_at_the_spouses_age_and_a_term_runs_from_its_start(tmp_path):
    couple = {"name": "couple", "status": "retired", "annuity": 6000, "paid_to": "couple", "ends_at": 65}
    later = {"name": "later", "status": "retired", "annuity": 1000, "starts_at": 62, "term_years": 10}
    plan = {"inactive_benefits": [couple | {"ends_at_age_of": "spouse"}, later]}
    query = run(tmp_path, [RETIREE | {"beneficiary_birth_date": "1966-06-30"}], plan)
    assert values(query) == pytest.approx([6000 * annuity(8) + 1000 * annuity(8)])


@pytest.mark.parametrize("stated", [{}, {"ends_at_age_of": "member"}])
def test_a_survivors_share_that_stops_at_the_members_age_is_said(tmp_path, stated):
    subsidy = {"name": "subsidy", "status": "retired", "annuity": 6000, "survivor_share": 1, "ends_at": 65} | stated
    query = run(tmp_path, [RETIREE], {"inactive_benefits": [subsidy]})
    assert ("whatever the survivor's own age" in warnings(query)) != bool(stated)


@pytest.mark.parametrize("share", [0.5, 1])
def test_a_refund_that_a_survivors_smaller_pension_would_run_down_is_said(tmp_path, share):
    payee = RETIREE | {"annual_benefit": 30_000, "contribution_balance": 3e5, "survivor_share": share}
    query = run(tmp_path, [payee | {"payment_form": "refund"}], {"forms": {"refund": {"cash_refund": True}}})
    assert ("refund is a little understated" in warnings(query)) == (share < 1)


def test_what_a_valuation_leaves_out_is_said(tmp_path):
    plan = {
        "service_accrual": "if(year < 2026, 1, 0)",
        "cola": {"cap": 100, "cap_is": "fixed"},
        "inactive_benefits": [
            {"name": "cash", "status": "terminated_vested", "instead": True, "when": "sex = 'M'", "lump_sum": 5},
            {"name": "couple", "status": "retired", "annuity": 5, "paid_to": "couple", "ends_at": 65, "cola": False},
        ],
    }
    loads = [{"name": "sick", "rate": 0.1}]
    groups = [{"name": "new", "when": "hire_date > '2011-01-01'", "cola": 0, "loads": [{"name": "own", "rate": 0.02}]}]
    sets = {"other": {"based_on": "current", "groups": [{"name": "old", "when": "true"}]}}
    payee = RETIREE | {"annual_benefit": 900, "drop_balance": 5, "pop_up_benefit": 990, "survivor_share": 0.5}
    members = [WORKER | {"hire_date": "2003-07-01"}, payee, member("v", "terminated_vested", birth_date="1970-01-01")]
    said = warnings(run(tmp_path, members, plan, {"cola": 0.02, "loads": loads, "groups": groups}, sets))
    phrases = ["is read once", "`annual_benefit` is not valued", "ends_at_age_of", "drops `sick`", "drops `new`"]
    phrases += ["lack a field that the group `new`", "have a `drop_balance`", "no pop-up", "whole cap"]
    assert [phrase for phrase in phrases if phrase not in said] == []


def test_what_funding_supposes_is_said(tmp_path):
    statement = YEAR | {"member_contributions": 20, "interest": 0.06}
    funds = {
        "main": {"assets": {"statements": [statement], "actuarial_value": 950}, "amortization": {"years": 9}},
        "police": {"health": True, "assets": {"statements": [YEAR], "method": "rolling", "resets": "2012-06-30"}},
        "fire": {"health": True, "assets": {"market_value": 1}},
    }
    said = warnings(run(tmp_path, [WORKER | {"birth_date": "1970-06-30"}], funding={"funds": funds}))
    phrases = ["none is expected of them", "`prior.actuarial_value`", "`interest` of 6.00%", "starts from market"]
    assert [phrase for phrase in [*phrases, "Give each an `of`"] if phrase not in said] == []


def test_a_group_that_last_years_plan_drops_is_said(tmp_path):
    groups = [{"name": name, "when": f"sex = '{name}'"} for name in "MF"]
    funding = {"assets": {"market_value": 1}, "prior_plan": {"groups": groups[1:]}}
    assert "drops `M`" in warnings(run(tmp_path, [WORKER], {"groups": groups}, funding=funding))


def test_a_rate_below_the_aggregate_cost_never_pays_and_the_headline_is_the_funds(tmp_path):
    funding = {"assets": {"market_value": 1e5}, "amortization": {"years": 9}, "contribution": {"fixed_rate": 0.01}}
    valuation = {"salary_is": "coming_year", "cost_method": "aggregate", "usual_scenarios": False}
    worker = WORKER | {"birth_date": "1970-06-30"}
    query = run(tmp_path, [worker], assumed={"termination": 0.1}, funding=funding, valuation=valuation)
    assert item(query, "funding_period") == float("inf")
    headline = dict(query("select label, value from report.headline"))
    assert headline["Actuarially determined rate"] == pytest.approx(item(query, "adc_rate"))
    assert headline["Rate under the funding policy"] == pytest.approx(0.01)
    shares = query("select share_of_pay from report.employer_contribution where position < 9")
    assert sum(share for (share,) in shares) == pytest.approx(item(query, "adc_rate"))


def test_a_loss_after_a_surplus_is_experience(tmp_path):
    funding = {
        "interest": 0.05,
        "assets": {"statements": [YEAR]},
        "liabilities": {"aal": 1200, "normal_cost": 10, "pay": 100},
        "prior": {"aal": 800, "normal_cost": 10, "pay": 100},
        "amortization": {"years": 30, "layered": True, "years_by_source": {"experience": 15}, "surplus": {}, "paid": 0},
    }
    assert item(analyze(tmp_path, {"funding": funding}), "amortization_payment") == pytest.approx(200 / annuity(15))


def test_a_former_members_service_before_a_date_stops_at_leaving(tmp_path):
    """Of 30 years, those who retired in 2008 and 2016 earned 30 and 25 before July 2011."""
    payees = [RETIREE | {"service": 30, "member_id": y, "retirement_date": f"{y}-07-01"} for y in (2008, 2016)]
    extra = {"name": "old", "status": "retired", "lump_sum": "service_before('2011-07-01')"}
    query = run(tmp_path, payees, {"inactive_benefits": [extra]})
    assert values(query) == pytest.approx([30, 25]) and "`service_before`" not in warnings(query)
    undated = [payees[0] | {"retirement_date": None}]
    assert "`service_before`" in warnings(run(tmp_path, undated, {"inactive_benefits": [extra]}))


@pytest.mark.parametrize("pooled", [False, True])
def test_expenses_as_provided_for_give_the_same_source_whatever_they_reduce(tmp_path, pooled):
    year = YEAR | {"expenses": 50}
    own = {"assets": {"statements": [year]}, "liabilities": {"aal": 1100, "normal_cost": 30}}
    own |= {"prior": {"aal": 1000, "normal_cost": 30}, "contribution": {"expenses": 50}}
    funding = {"as_of": "2023-06-30", "interest": 0.05, "assets": {"expenses_reduce": "income", "statements": [year]}}
    funding = funding | {"pooled": True, "funds": {"a": own}} if pooled else own | funding
    query = analyze(tmp_path, {"funding": funding})
    assert query("select amount from results.gain_loss where source = 'expenses'") == [
        (pytest.approx(50 * 1.05**0.5 - 50 * 1.05),)
    ]
    returns = query("select distinct market_return from results.asset_development")
    assert returns == [(pytest.approx(110 / (900 - 5)),)]


def test_unit_credit_counts_service_toward_an_eligibility_wherever_it_is_read(tmp_path):
    """She has 20 years at 60, and leaves at 65 with the 25 that end the reduction."""
    pension = PENSION | {"annuity": "1000 * service * (1 - cut)"}
    plan = {"eligibility": {"retirement": "age >= 65", "normal": "service >= 25"}, "benefits": [pension]}
    conventions = {"salary_is": "coming_year", "decrement_timing": "beginning", "payments": "yearly_advance"}
    assumed, conventions["cost_method"] = {"tables": {"cut": {"rule": "0.05 * years_until(normal)"}}}, "unit_credit"
    query = run(tmp_path, [WORKER | {"birth_date": "1963-06-30"}], plan, assumed, valuation=conventions)
    assert query("select aal from results.member_values") == [pytest.approx((20_000 * annuity(20) / 1.05**5,))]


@pytest.mark.parametrize("copies", [3, 70])
def test_new_entrants_are_like_all_who_have_the_least_service_in_any_order(tmp_path, copies):
    """Each is paid 1,000 a year and takes 10,000 at 65 if a man, or 20,000 if a woman. Half join at 35, half at 55."""
    kinds = [(sex, born) for born in (1988, 1968) for sex in "MF"] * copies * 2
    members = [
        member(n + 1, sex=sex, birth_date=f"{born}-06-30", service=0, salary=1000)
        for n, (sex, born) in enumerate(kinds)
    ]
    members.sort(key=lambda row: row["birth_date"])
    plan = {"benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": "if(sex = 'M', 10000, 20000)"}]}
    funding = {"assets": {"market_value": 1}, "amortization": {"years": 9}, "projection": {"new_entrants": True}}
    query = run(tmp_path, members, plan, {"salary_increase": 0}, funding=funding)
    young, old = (15_000 / 1.05**years / annuity(years) for years in (30, 10))
    [(cost,)] = query("select normal_cost from results.projection where year = 2034")
    assert cost == pytest.approx(len(members) * (0.75 * young + 0.25 * old))


@pytest.mark.parametrize("ends", [None, "2028-06-29", "2028-11-30"])
def test_an_end_date_that_also_ends_a_later_pension_is_said(tmp_path, ends):
    own = {"status": "long_term_disability", "instead": True}
    benefits = [
        own | {"name": "now", "annuity": 300, "ends_at": 65},
        own | {"name": "later", "annuity": 200, "starts_at": 65},
    ]
    disabled = member("d", "long_term_disability", birth_date="1963-06-30", benefit_end_date=ends)
    query = run(tmp_path, [disabled], {"inactive_benefits": benefits})
    assert ("`later` starts too late" in warnings(query)) == bool(ends)
    assert ends or values(query) == [pytest.approx(300 * annuity(5) + 200 * annuity(20) / 1.05**5)]


@pytest.mark.parametrize("parts", [1, 2])
def test_a_balance_that_two_benefits_would_each_refund_is_said(tmp_path, parts):
    benefits = [PENSION | {"name": str(n), "cash_refund": True} for n in range(parts)]
    query = run(tmp_path, [WORKER | {"contribution_balance": 9e4}], {"benefits": benefits})
    assert ("refunded twice" in warnings(query)) == (parts == 2)


PARTS = [{"name": str(n), "status": "retired", "instead": True, "annuity": 9000} for n in range(2)]
BRIDGE = {"name": "bridge", "status": ["retired", "drop"], "annuity": 6000, "term_years": 10}
IN_DROP = {"drop": {"years": 5, "years_left": 2}, "benefits": [PENSION, PENSION | {"name": "more"}]}


@pytest.mark.parametrize(
    ("record", "plan", "phrase"),
    [
        ({}, {"inactive_benefits": PARTS, "cola": {"cap": 13_000, "cap_is": "fixed"}}, "against each benefit apart"),
        ({"retirement_date": None}, {"inactive_benefits": [BRIDGE]}, "taken to lie ahead"),
        ({"status": "drop", "drop_balance": 0}, IN_DROP | {"inactive_benefits": [BRIDGE]}, "further ones in cash"),
    ],
)
def test_what_a_former_members_further_benefit_supposes_is_said(tmp_path, record, plan, phrase):
    assumed = {"cola": 0.03} | ({"drop_share": 1} if "drop" in plan else {})
    assert phrase in warnings(run(tmp_path, [RETIREE | record, WORKER], plan, assumed))
    assert phrase not in warnings(run(tmp_path, [RETIREE | record], plan | {"inactive_benefits": PARTS[:1]}, assumed))


@pytest.mark.parametrize(("rule", "earned"), [("frozen", 0.5), ("if(service > 0, frozen, 0)", 1)])
def test_a_frozen_pension_that_unit_credit_would_prorate_is_said(tmp_path, rule, earned):
    worker = WORKER | {"birth_date": "1968-06-30", "service": 10, "frozen": 9000}
    settings = {"cost_method": "unit_credit", "salary_is": "coming_year", "decrement_timing": "beginning"}
    sections = {"fields": {"frozen": "money"}, "valuation": settings | {"payments": "yearly_advance"}}
    query = run(tmp_path, [worker], {"benefits": [PENSION | {"annuity": rule}]}, **sections)
    assert query("select aal from results.member_values") == [pytest.approx((earned * 9000 * annuity(20) / 1.05**10,))]
    assert ("earned over the career" in warnings(query)) == (earned < 1)


@pytest.mark.parametrize(
    ("one", "other", "together"),
    [
        ({"when": "service >= 5"}, {"when": "service >= 20"}, True),
        ({"when": "service >= 25"}, {"when": "service < 25"}, False),
        ({"probability": 0.6}, {"probability": 0.4}, False),
        ({}, {"probability": 0.4}, True),
    ],
)
def test_benefits_are_paid_together_by_what_their_rules_give(tmp_path, one, other, together):
    benefits = [PENSION | {"name": str(n), "cash_refund": True} | own for n, own in enumerate((one, other))]
    plan = {"benefits": benefits, "cola": {"cap": 13_000, "cap_is": "fixed"}}
    said = warnings(run(tmp_path, [WORKER | {"contribution_balance": 9e4}], plan, {"cola": 0.03}))
    assert ("refunded twice" in said, "each benefit apart" in said) == (together, together)


@pytest.mark.parametrize("years", [4, "least(5, 62 - age)", "if(year >= 2023, 8, 4)"])
@pytest.mark.parametrize("salary", [150_000, 300_000])
def test_a_drop_period_is_read_at_entry_and_deposits_are_on_limited_pay(tmp_path, years, salary):
    record = {"status": "drop", "birth_date": "1963-06-30", "retirement_date": "2021-07-01", "salary": salary}
    plan = {"drop": {"years": years, "contribution_rate": 0.1}, "pay_limit": 150_000}
    query = run(tmp_path, [RETIREE | record | {"annual_benefit": 60_000, "drop_balance": 120_000}], plan)
    assert values(query) == [pytest.approx((270_000 + 60_000 * annuity(23)) / 1.05**2 - 15_000 * annuity(2))]
