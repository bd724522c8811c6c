"""Exits that come in just the numbers assumed bring no gain or loss, whatever is paid on them."""

from datetime import date

import polars as pl
import pytest

from oracles.whole_year import run_year
from support import MORTALITY

START, END = date(2024, 6, 30), date(2025, 6, 30)
WORKER = {"status": "active", "sex": "F", "birth_date": date(1975, 6, 30), "service": 10.0, "salary": 50_000.0}
WORKER |= {"contribution_balance": 60_000.0, "annual_benefit": None}
PENSION = {"name": "pension", "decrement": "retirement", "annuity": "1000 * service"}


def sources(folder, before, after, plan, dying=0, timing="beginning", **assumed):
    (folder / "q.csv").write_text(f"age,rate\n0,{dying}\n100,1\n")
    mortality = {life: {"file": "q.csv"} for life in ("active", "retired", "beneficiary")}
    assumed = {"interest": 0.05, "salary_increase": 0, "retirement": 1, "deferred_start_age": 65} | assumed
    settings = {
        "plan": {"eligibility": {"retirement": "age >= 65"}, "contributions": {"rate": 0}} | plan,
        "assumptions": {"current": assumed | {"mortality": mortality, "husband_older_by": 0}},
        "valuation": {"salary_is": "coming_year", "decrement_timing": timing, "payments": "yearly_advance"},
    }
    return run_year(settings, {START: before, END: after}, folder).sources


def totals(rows):
    found = rows.group_by("source").agg(pl.sum("amount")).filter(pl.col("amount").abs() > 0.005)
    return dict(found.rows())


@pytest.mark.parametrize("form", [{"cash_refund": True}, {}])
@pytest.mark.parametrize("balance", [4_000.0, 90_000.0])
def test_payees_deaths(tmp_path, form, balance):
    payee = {"status": "retired", "sex": "F", "birth_date": date(1950, 6, 30), "annual_benefit": 10_000.0}
    payee |= {"payment_form": "own", "contribution_balance": balance}
    left = max(balance - 10_000, 0) * bool(form)
    after = [payee | {"contribution_balance": left}] * 4 + [payee | {"status": "deceased"}]
    found = sources(tmp_path, [payee] * 5, after, {"forms": {"own": form}}, dying=0.2)
    assert totals(found) == pytest.approx({"benefit_payments": -50_000 * 1.05 - left * 1.05**0.5})


@pytest.mark.parametrize(
    "paid", [{"lump_sum": 5e4}, {"annuity": 1, "or_lump_sum": 5e4}, {"annuity": 9e4, "or_lump_sum": 5e4}]
)
def test_deaths_in_service_with_no_survivor(tmp_path, paid):
    plan = {"benefits": [PENSION, {"name": "death", "decrement": "death"} | paid]}
    after = [WORKER | {"service": 11.0}] * 4 + [WORKER | {"status": "deceased"}]
    found = sources(tmp_path, [WORKER] * 5, after, plan, dying=0.2, married=0.8 * (paid.get("annuity") == 1))
    assert totals(found) == pytest.approx({"benefit_payments": -5e4 * 1.05})


@pytest.mark.parametrize("takers", [1, 3])
def test_leavers_who_take_a_refund_or_keep_their_pension(tmp_path, takers):
    deferred = PENSION | {"name": "deferred", "decrement": "termination", "starts_at": 65, "when": "service >= 5"}
    refund = {"name": "refund", "decrement": "termination", "lump_sum": "contribution_balance"}
    plan = {"benefits": [PENSION, deferred | {"probability": 1 - takers / 5}, refund | {"probability": takers / 5}]}
    after = [WORKER | {"status": "withdrawn"}] * takers + [WORKER | {"service": 11.0}] * 5
    after += [WORKER | {"status": "terminated_vested", "annual_benefit": 10_000.0}] * (5 - takers)
    found = sources(tmp_path, [WORKER] * 10, after, plan, termination=0.5)
    assert totals(found) == pytest.approx({"benefit_payments": -takers * 63_000})
    assert found.filter(source="benefit_payments")["amount"].to_list() == pytest.approx([-63_000] * takers)


@pytest.mark.parametrize("member", [WORKER, WORKER | {"status": "retired", "annual_benefit": 9000.0}])
def test_a_field_has_the_same_source_whatever_it_is_called(tmp_path, member):
    found = []
    for field in ("tier", "kind"):
        more = {"name": "more", "status": "retired", "annuity": f"if({field} = 'S', 500, 0)"}
        plan = {
            "benefits": [PENSION | {"annuity": f"if({field} = 'S', 1500, 1000) * service"}],
            "inactive_benefits": [more],
        }
        after = member | {field: "S", "service": 10.0 + (member["status"] == "active")}
        found.append(totals(sources(tmp_path, [member | {field: "G"}], [after], plan)))
    assert found[1] == pytest.approx(found[0]) and found[0].keys() - {"benefit_payments"} == {"data_corrections"}


@pytest.mark.parametrize("rising", ["annual_benefit - level", "own"])
def test_a_pension_in_parts_that_rises_as_assumed(tmp_path, rising):
    payee = {"status": "retired", "sex": "F", "birth_date": date(1950, 6, 30), "level": 6000.0}
    parts = [{"name": "level", "annuity": "level", "cola": False}, {"name": "rising", "annuity": rising}]
    plan = {"inactive_benefits": [part | {"status": "retired", "instead": True} for part in parts]}
    before, after = ([payee | {"own": own, "annual_benefit": own + 6000}] for own in (24_000.0, 24_480.0))
    assert totals(sources(tmp_path, before, after, plan, cola=0.02)) == pytest.approx({"benefit_payments": -31_500})


def test_a_column_that_nothing_reads_moves_no_source(tmp_path):
    payee = {"status": "retired", "sex": "F", "birth_date": date(1950, 6, 30), "last_paid": "June"}
    plan = {"inactive_benefits": [{"name": "more", "status": "retired", "annuity": "own"}]}
    before, after = (payee | {"annual_benefit": 3 * own, "own": own} for own in (1e4, 1.05e4))
    same, other = (
        totals(sources(tmp_path, [before], [after | {"last_paid": day}], plan, cola=0.02)) for day in ("June", "May")
    )
    assert other == pytest.approx(same) and same.keys() == {"benefit_payments", "cola"}


@pytest.mark.parametrize("takers", [1, 3])
def test_deferred_members_who_take_a_refund(tmp_path, takers):
    """The valuation has the refunds taken at once, so those who stay are credited with the interest on their share."""
    waiting = WORKER | {"status": "terminated_vested", "annual_benefit": 10_000.0}
    choices = [
        {"annuity": "annual_benefit", "probability": 0.6},
        {"lump_sum": "contribution_balance", "probability": 0.4},
    ]
    listed = [each | {"name": str(n), "status": "terminated_vested", "instead": True} for n, each in enumerate(choices)]
    after = [waiting | {"status": "withdrawn"}] * takers + [waiting | {"contribution_balance": 63_000.0}] * (4 - takers)
    found = totals(sources(tmp_path, [waiting] * 4, after, {"inactive_benefits": listed}))
    pension = 10_000 * sum(1.05**-t for t in range(15, 51))
    assert found == pytest.approx(
        {"benefit_payments": -63_000 * takers, "former_members": takers * 0.6 * (63_000 - pension)}
    )


@pytest.mark.parametrize("paid", [{"lump_sum": 9e5}, {"annuity": 1000, "or_lump_sum": 9e5}])
def test_one_who_retires_on_a_lump_sum(tmp_path, paid):
    old = WORKER | {"birth_date": date(1958, 6, 30)}
    plan = {"benefits": [{"name": "sum", "decrement": "retirement"} | paid]}
    found = sources(tmp_path, [old], [old | {"status": "withdrawn"}], plan, termination=0.1)
    assert totals(found) == pytest.approx({"benefit_payments": -9e5 * 1.05})


@pytest.mark.parametrize("drawn", [0, 15_000, 40_000])
def test_a_payee_who_draws_on_an_account_that_earns_nothing(tmp_path, drawn):
    payee = {
        "status": "retired",
        "sex": "F",
        "birth_date": date(1950, 6, 30),
        "annual_benefit": 1e4,
        "drop_balance": 4e4,
    }
    plan = {"inactive_benefits": [{"name": "left", "status": "retired", "lump_sum": "coalesce(drop_balance, 0)"}]}
    found = totals(sources(tmp_path, [payee], [payee | {"drop_balance": 4e4 - drawn}], plan))
    interest_kept = {"former_members": -0.05 * (4e4 - drawn)} if drawn < 4e4 else {}
    assert found == pytest.approx({"benefit_payments": -(1e4 + drawn) * 1.05} | interest_kept)


@pytest.mark.parametrize("amount", ["own", "coalesce(own, 0)", "12 * own / 12", "greatest(own, 0)"])
def test_a_supplement_that_rises_as_assumed(tmp_path, amount):
    payee = {"status": "retired", "sex": "F", "birth_date": date(1950, 6, 30)}
    plan = {"inactive_benefits": [{"name": "more", "status": "retired", "annuity": amount}]}
    before, after = ([payee | {"own": own, "annual_benefit": 2 * own}] for own in (6000.0, 6120.0))
    assert totals(sources(tmp_path, before, after, plan, cola=0.02)) == pytest.approx({"benefit_payments": -18_900})


def test_a_sum_that_is_left_in_the_plan_is_owed_and_not_paid(tmp_path):
    deferred = PENSION | {"name": "deferred", "decrement": "termination", "starts_at": 65}
    refund = {"name": "refund", "lump_sum": "contribution_balance"}
    plan = {"benefits": [deferred, refund | {"decrement": "termination"}]}
    plan["inactive_benefits"] = [refund | {"status": "terminated_vested"}]
    left = WORKER | {"status": "terminated_vested", "annual_benefit": 10_000.0, "contribution_balance": 63_000.0}
    assert not totals(sources(tmp_path, [WORKER], [left], plan, termination=1))


def test_a_lump_sum_that_some_take_beside_a_smaller_pension(tmp_path):
    old = WORKER | {"birth_date": date(1958, 6, 30)}
    choices = [({"annuity": 1e4}, 0.75), ({"annuity": 8e3}, 0.25), ({"lump_sum": 3e4}, 0.25)]
    listed = [
        paid | {"name": str(n), "decrement": "retirement", "probability": p} for n, (paid, p) in enumerate(choices)
    ]
    after = [old | {"status": "retired", "annual_benefit": pension} for pension in (1e4, 1e4, 1e4, 8e3)]
    found = sources(tmp_path, [old] * 4, after, {"benefits": listed})
    assert totals(found) == pytest.approx({"benefit_payments": -(38_000 + 3e4) * 1.05})


def test_a_deferred_members_lump_sum_comes_with_the_pension(tmp_path):
    waiting = WORKER | {"status": "terminated_vested", "annual_benefit": 1e4, "birth_date": date(1959, 6, 30)}
    plan = {"inactive_benefits": [{"name": "sum", "status": "terminated_vested", "lump_sum": 5e4, "starts_at": 65}]}
    retired = waiting | {"status": "retired", "retirement_date": date(2024, 7, 1)}
    assert totals(sources(tmp_path, [waiting], [retired], plan)) == pytest.approx({"benefit_payments": -6e4 * 1.05})


def test_a_survivor_under_the_members_id_is_paid_the_lesser_pension_from_the_death(tmp_path):
    payee = {"status": "retired", "sex": "M", "birth_date": date(1950, 6, 30), "annual_benefit": 6e4}
    widow = payee | {"status": "beneficiary", "sex": "F", "annual_benefit": 3e4, "death_date": date(2024, 7, 31)}
    settings = {"assumptions": {"current": {"interest": 0, "mortality": MORTALITY}}, "valuation": {"age_basis": "last"}}
    found = totals(run_year(settings, {START: [payee], END: [widow]}).sources)
    assert found["benefit_payments"] == pytest.approx(-(6e4 * 30 + 3e4 * 335) / 365)


def test_a_pension_whose_later_part_has_not_started(tmp_path):
    payee = {"status": "retired", "sex": "F", "birth_date": date(1968, 6, 30)}
    parts = [
        {"name": "now", "annuity": "annual_benefit", "ends_at": 62},
        {"name": "then", "annuity": 2e4, "starts_at": 62},
    ]
    plan = {"inactive_benefits": [part | {"status": "retired", "instead": True} for part in parts]}
    before, after = ([payee | {"annual_benefit": amount}] for amount in (3e4, 30_900.0))
    assert totals(sources(tmp_path, before, after, plan, cola=0.03)) == pytest.approx({"benefit_payments": -31_500})
