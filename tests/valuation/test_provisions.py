"""Provisions, one at a time, on lives that can be summed by hand."""

import pytest

import muster
from support import member, valued, warnings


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


@pytest.mark.parametrize(("salary", "level"), [(None, False), (None, True), (1000, True)])
def test_a_flat_benefits_normal_cost_stays_level_in_a_projection(tmp_path, salary, level):
    """400 is funded over five years, of which two are past. Pay, if there is any, doubles each year."""
    plan = {
        "eligibility": {"retirement": "age >= 63"},
        "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": 400}],
        "level_amount": level,
    }
    assumed = {
        "interest": 0,
        "salary_increase": int(level),
        "retirement": 1,
        "mortality": {"active": {"file": "q.csv"}},
    }
    funding = {"assets": {"market_value": 160}, "amortization": {"years": 5}, "projection": {"years": 4}}
    volunteer = member("a", birth_date="1963-06-30", service=2, salary=salary)
    query = valued(tmp_path, [volunteer], plan=plan, assumptions={"current": assumed}, funding=funding)
    costs = [cost for (cost,) in query("select normal_cost from results.projection order by year")]
    assert costs[:4] == pytest.approx([80, 80, 80, 0])
    assert query("from results.findings where rule = 'mostly_empty'") == []


def test_beneficiaries_with_no_form_are_warned_of(tmp_path):
    retiree = member("a", "retired", beneficiary_birth_date="1952-01-01", pay_form="joint")
    assert "no survivor is valued" in warnings(valued(tmp_path, [retiree]))


def test_columns_of_their_results_that_are_not_read_are_named(tmp_path):
    theirs = {"theirs": [{"status": "active", "pvb": 400, "AL": 200}]}
    query = valued(tmp_path, files=theirs, replication={"path": "theirs.csv", "explain": False})
    assert "are not read: AL." in warnings(query)


def on_leaving(folder, benefit, birth_date="1925-06-30", plan=None, **assumed):
    """The present value and the yearly payments for a man who leaves today. All are paid until 101, and die then."""
    lives = ("active", "retired", "beneficiary")
    assumed = {
        **{"interest": 0.05, "salary_increase": 0, "retirement": 1, "married": 0.8, "husband_older_by": -2},
        **{"mortality": {life: {"file": "q.csv"} for life in lives}, **assumed},
    }
    query = valued(
        folder,
        [member("a", sex="M", birth_date=birth_date, service=0, salary=1000)],
        {"dead": "age,rate\n0,1\n", "longer": "age,rate\n0,0\n102,1\n"},
        plan={"benefits": [{"name": "it", "annuity": 1000, **benefit}], **(plan or {})},
        assumptions={"current": assumed},
    )
    payments = query(
        "select sum(payments) from results.cash_flows group by year having sum(payments) > 1e-9 order by year"
    )
    return query("select pvb from results.member_values")[0][0], [paid for (paid,) in payments]


def test_an_early_pension_is_worth_what_the_full_one_would_be(tmp_path):
    """He is 63, and would have 39 payments from now or 37 from 65."""
    early = {"decrement": "retirement", "reduced_from": 65}
    value, payments = on_leaving(tmp_path, early, "1960-06-30")
    assert value == pytest.approx(sum(1000 / 1.05**t for t in range(2, 39)))
    assert payments == pytest.approx([value / sum(1.05**-t for t in range(39))] * 39)
    # With no interest and a year more of life, 38 payments in full are worth 40 of 950.
    plan = {"equivalence": {"interest": 0, "mortality": {"file": "longer.csv"}}}
    assert on_leaving(tmp_path, early, "1960-06-30", plan)[1] == pytest.approx([950] * 39)


def test_a_couples_benefit_stops_with_the_first_death(tmp_path):
    """He is 98 and she is 100, so she is there for two of his four payments."""
    value, payments = on_leaving(tmp_path, {"decrement": "retirement", "paid_to": "couple"})
    assert (value, payments) == (pytest.approx(800 + 800 / 1.05), pytest.approx([800, 800]))


def test_children_are_paid_with_no_spouse_until_the_member_would_have_reached_an_age(tmp_path):
    benefit = {"decrement": "death", "paid_to": "children", "ends_at": 48, "probability": 0.5}
    certain_death = {"mortality": {"active": {"file": "dead.csv"}}, "married": None, "husband_older_by": None}
    value, payments = on_leaving(tmp_path, benefit, "1978-06-30", **certain_death)
    assert (value, payments) == (pytest.approx(500 + 500 / 1.05 + 500 / 1.05**2), pytest.approx([500] * 3))


@pytest.mark.parametrize(
    ("benefit", "said"),
    [
        ({"decrement": "death", "paid_to": "children"}, "when the children's pension stops"),
        ({"decrement": "death", "paid_to": "children", "ends_at": 18}, "the member would have reached"),
        ({"decrement": "death", "paid_to": "couple"}, "on any other exit"),
        ({"decrement": "retirement", "paid_to": "couple", "certain_years": 5}, "does not go with `paid_to`"),
        ({"decrement": "retirement", "reduced_from": 65, "ends_at": 70}, "for life"),
    ],
)
def test_terms_that_do_not_fit_together_are_refused(tmp_path, benefit, said):
    with pytest.raises(muster.ProjectError, match=said):
        on_leaving(tmp_path, benefit)


def test_only_a_joint_form_shows_that_a_payee_has_a_spouse(tmp_path):
    """The subsidy is paid at 100 and 101, and then for two years to a younger wife, whom 80% have."""
    payees = [
        member(form, "retired", sex="M", birth_date="1923-06-30", annual_benefit=1, payment_form=form)
        for form in ("life", "joint")
    ]
    subsidy = {"name": "subsidy", "status": "retired", "annuity": 100, "survivor_share": 1, "health": True}
    plan = {"forms": {"life": {}, "joint": {"survivor_share": 0.5}}, "inactive_benefits": [subsidy]}
    mortality = {life: {"file": "q.csv"} for life in ("retired", "beneficiary")}
    assumed = {"interest": 0, "married": 0.8, "husband_older_by": 2, "mortality": mortality}
    query = valued(tmp_path, payees, plan=plan, assumptions={"current": assumed})
    values = dict(query("select member_id, pvb from results.benefit_values where health"))
    assert values == pytest.approx({"life": 200 + 0.8 * 200, "joint": 400})
