"""By hand: interest is 5%, pensions are paid yearly in advance, and 2% of payees die each year. All die at 84."""

import pytest

from muster.project.errors import ProjectError
from support import analyze, member

MORTALITY = {"active": {"file": "q.csv"}, "retired": {"file": "r.csv"}, "beneficiary": {"file": "r.csv"}}
ASSUMED = {"interest": 0.05, "salary_increase": 0, "retirement": 1, "deferred_start_age": 60, "mortality": MORTALITY}
OFFSET = {"name": "less", "offsets": "pension", "annuity": 4000, "starts_at": 67}
LEAVER = member("a", birth_date="1973-06-30", service=10, salary=50_000)
DEFERRED = member("v", "terminated_vested", birth_date="1973-06-30", annual_benefit=10_000)


def run(folder, members, plan, **assumed):
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "plan": {"eligibility": {"retirement": "age >= 65"}} | plan,
        "assumptions": {"current": ASSUMED | assumed},
        "valuation": {"salary_is": "coming_year", "decrement_timing": "beginning", "payments": "yearly_advance"},
    }
    settings["valuation"]["usual_scenarios"] = False
    query = analyze(folder, settings, a=members, q="age,rate\n0,0\n84,1\n", r="age,rate\n0,0.02\n84,1\n")
    return [value for (value,) in query("select pvb from results.member_values order by member_id")]


def paid(ages, age_now, payee_from):
    return sum(1.05 ** (age_now - age) * 0.98 ** (age - payee_from) for age in ages)


def on_leaving_and_after(folder, benefit):
    pension = {"name": "pension", "decrement": "termination", "annuity": 10_000, "starts_at": 60}
    plan = {
        "benefits": [pension, benefit | {"decrement": "termination"}],
        "inactive_benefits": [benefit | {"status": "terminated_vested"}],
    }
    values = run(folder, [LEAVER, DEFERRED], plan, termination=1)
    return [value - 10_000 * paid(range(60, 85), 50, 60) for value in values]


def test_one_who_draws_a_pension_waits_for_its_offset_as_a_payee(tmp_path):
    assert on_leaving_and_after(tmp_path, OFFSET) == pytest.approx([-4000 * paid(range(67, 85), 50, 60)] * 2)


def test_a_death_benefit_follows_a_payees_mortality_only_once_the_pension_starts(tmp_path):
    deaths = 0.02 * paid(range(60, 84), 50, 60) + paid([84], 50, 60)
    burial = {"name": "burial", "lump_sum": 5000, "paid_on": "death"}
    assert on_leaving_and_after(tmp_path, burial) == pytest.approx([5000 * deaths / 1.05**0.5] * 2)


def test_an_offset_ends_with_a_pension_that_its_form_ends(tmp_path):
    payee = member("r", "retired", birth_date="1958-06-30", annual_benefit=10_000, retirement_date="2018-07-01")
    plan = {"forms": {"ten": {"term_years": 10}}, "inactive_benefits": [OFFSET | {"status": "retired"}]}
    expected = 10_000 * paid(range(65, 70), 65, 65) - 4000 * paid(range(67, 70), 65, 65)
    assert run(tmp_path, [payee | {"payment_form": "ten"}], plan) == pytest.approx([expected])


def test_an_offset_that_starts_during_drop_is_kept_from_the_account(tmp_path):
    """The account earns 10% for five years."""
    pension = {"name": "pension", "decrement": "retirement", "annuity": 10_000}
    plan = {"benefits": [pension, OFFSET | {"decrement": "retirement"}], "drop": {"years": 5, "interest": 0.1}}
    net = {age: (10_000 - 4000 * (age >= 67)) * 0.98 ** (age - 65) for age in range(65, 85)}
    account = sum(net[age] * 1.1 ** (70 - age) for age in range(65, 70))
    expected = account / 1.05**5 + sum(net[age] * 1.05 ** (65 - age) for age in range(70, 85))
    assert run(tmp_path, [LEAVER | {"birth_date": "1958-06-30"}], plan, drop_share=1) == pytest.approx([expected])


def test_two_offsets_may_follow_each_other_but_not_run_together(tmp_path):
    first = {"name": "first", "offsets": "pension", "annuity": 9000, "status": "terminated_vested"}
    second = OFFSET | {"status": "terminated_vested"}
    with pytest.raises(ProjectError, match="could both offset"):
        run(tmp_path, [DEFERRED], {"inactive_benefits": [first, second]})
    expected = 1000 * paid(range(60, 67), 50, 60) + 6000 * paid(range(67, 85), 50, 60)
    plan = {"inactive_benefits": [first | {"ends_at": 67}, second]}
    assert run(tmp_path, [DEFERRED], plan) == pytest.approx([expected])


def test_one_who_draws_a_pension_waits_for_any_later_annuity_as_a_payee(tmp_path):
    later = {"name": "later", "annuity": 3000, "starts_at": 75}
    assert on_leaving_and_after(tmp_path, later) == pytest.approx([3000 * paid(range(75, 85), 50, 60)] * 2)


def test_an_offset_may_not_repeat_its_pensions_probability(tmp_path):
    pension = {"name": "pension", "decrement": "retirement", "annuity": 10_000, "probability": 0.25}
    with pytest.raises(ProjectError, match="repeats the `probability`"):
        run(tmp_path, [LEAVER], {"benefits": [pension, OFFSET | {"decrement": "retirement", "probability": 0.25}]})
