"""The engine against a separate, plain valuation, and against what must hold of any valuation."""

import pickle
from dataclasses import asdict, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import polars as pl
import pytest

from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.load import make_project
from muster.project.records import with_every_field
from muster.valuation.liabilities import value_census
from oracles.engine import CENT, SCHEMA, engine
from oracles.plain_valuation import LIVES, Career, Member, Values, death_rate, life_of, spouse_of, value_member
from oracles.random_plans import FEATURES, METHODS, PAYMENTS, months_on, random_case


@pytest.mark.parametrize("seed", [*range(24), *range(1000, 1018)])
def test_each_member_agrees_to_a_cent(seed):
    plan, settings, members = random_case(seed)
    values, _ = engine(settings, members, plan.as_of)
    for member, ours in zip(members, values.select(Values._fields).iter_rows(named=True), strict=True):
        assert ours == pytest.approx(value_member(plan, member)._asdict(), abs=CENT, rel=0), member


def test_a_basis_is_no_larger_to_send_to_a_worker_once_it_has_been_used():
    plan, settings, members = random_case(1)
    bases = build_assumption_set(project := make_project(settings, Path()), "current", partial(read_rate_file, project))
    census = pl.DataFrame([asdict(member) for member in members], schema=SCHEMA).with_row_index("row_id")
    value_census(bases, with_every_field(census.cast({"row_id": pl.Int64})), plan.as_of)
    assert len(pickle.dumps(bases.default)) < 1.1 * sum(table.table.nbytes for table in bases.default.tables.values())


def test_present_value_is_the_same_under_every_cost_method():
    present_values = []
    for method in (*METHODS[:4], METHODS[-1], {"cost_method": "aggregate", "assets": 1_000_000}):
        plan, settings, members = random_case(101, without=["elections", "cash_refund"], **method)
        present_values.append(engine(settings, members, plan.as_of)[0]["pvb"].to_list())
    for other in present_values[1:]:
        assert other == pytest.approx(present_values[0], abs=CENT, rel=0)


@pytest.mark.parametrize("seed", (200, 203, *range(1020, 1024)))
def test_cash_flows_add_up_to_the_present_value(seed):
    plan, settings, members = random_case(seed)
    values, flows = engine(settings, members, plan.as_of, cash_flows=True)
    for health, column in ((False, "pvb"), (True, "health_pvb")):
        total = flows.filter(pl.col("health") == health)["present_value"].sum()
        assert total == pytest.approx(values[column].sum(), abs=CENT, rel=0)


@pytest.mark.parametrize("seed", range(300, 302))
def test_yearly_payments_discount_to_the_present_value(seed):
    """A cash refund is left out, being the one payment that is not made at the start of a year."""
    plan, settings, members = random_case(
        seed, without=["cash_refund"], payments="yearly_advance", decrement_timing="beginning"
    )
    values, flows = engine(settings, members, plan.as_of, cash_flows=True)
    for health, column in ((False, "pvb"), (True, "health_pvb")):
        payments = flows.filter(pl.col("health") == health).select("projection_year", "payments").iter_rows()
        total = sum(amount / (1 + plan.interest) ** ahead for ahead, amount in payments)
        assert total == pytest.approx(values[column].sum(), abs=CENT, rel=0)


@pytest.mark.parametrize("seed", [*range(405, 409), *range(1030, 1034)])
def test_a_new_entrant_has_no_accrued_liability(seed):
    plan, settings, members = random_case(seed)
    entrants = [
        replace(member, service=0.0, contribution_balance=0.0, cash_balance=0.0, salary_1=None, salary_2=None)
        for member in members
        if member.status == "active"
    ]
    values, _ = engine(settings, entrants, plan.as_of)
    assert values["pvb"].sum() > 0
    assert values["aal"].to_list() == pytest.approx([0] * len(entrants), abs=CENT)


# Features whose exits a census row can state exactly.
CENSUS_CAN_STATE = {
    *("independent", "spouse_table", "early_reduction", "joint", "certain", "cola"),
    *("part_time", "pay_limit", "pay_history", "highest_pay"),
}


def former_member_next_year(plan, member, part=1.0):
    """The rows that a former member may have next year, with their chances, after this `part` of a year."""
    if member.status == "terminated_nonvested":
        return
    life, spouse = life_of(plan, member), spouse_of(plan, member)
    if member.status == "terminated_vested" and life.age >= plan.deferred_start_age:
        retiree = replace(member, status="retired", retirement_date=plan.first_day)
        married = 1.0 if member.beneficiary_birth_date else plan.married
        for chance, form in ((married, retiree), (1 - married, replace(retiree, survivor_share=0.0))):
            yield from ((chance * later, row) for later, row in former_member_next_year(plan, form, part))
        return

    q, q_spouse = part * death_rate(life), part * death_rate(spouse)
    if member.status == "terminated_vested":
        q_spouse = q_spouse if member.beneficiary_birth_date else 0.0
    else:
        member = replace(member, annual_benefit=member.annual_benefit * (1 + plan.cola.rate) ** part)
    alone = replace(member, survivor_share=0.0, beneficiary_birth_date=None, beneficiary_sex=None)
    yield (1 - q) * (1 - q_spouse), member
    yield (1 - q) * q_spouse, alone
    if member.status == "terminated_vested":
        return

    # After a death, the survivor's share is for life, and the rest is paid until the certain years end.
    share = 0.0 if LIVES[member.status] == "beneficiary" else member.survivor_share
    born = date(plan.first_day.year - spouse.age, plan.first_day.month, 1)
    widow = replace(alone, status="beneficiary", sex=spouse.sex, birth_date=born)
    guarantee_ends = member.retirement_date.replace(year=member.retirement_date.year + round(member.certain_years))
    for chance, for_life in ((q * (1 - q_spouse), share), (q * q_spouse, 0.0)):
        if for_life:
            yield chance, replace(widow, annual_benefit=for_life * member.annual_benefit)
        if for_life < 1 and guarantee_ends > months_on(plan, 12):
            rest = (1 - for_life) * member.annual_benefit
            yield chance, replace(widow, annual_benefit=rest, benefit_end_date=guarantee_ends - timedelta(1))


def active_next_year(plan, member):
    career = Career(plan, member)
    rates = career.exit_rates(0)
    year = 0 if plan.salary_is == "prior_year" else 1
    yield (
        1 - sum(rates.values()),
        replace(
            member,
            service=career.service(1),
            salary=career.full_pay[year],
            salary_1=member.salary,
            salary_2=member.salary_1,
            salary_3=member.salary_2,
            contribution_balance=career.balance(1),
        ),
    )
    for benefit in plan.benefits:
        if benefit.lump_sum or not benefit.when(*career.when_tested(0)):
            continue
        leaver = Member(
            {"termination": "terminated_vested", "disability": "disabled"}.get(benefit.decrement, "retired"),
            member.sex,
            member.birth_date,
            annual_benefit=benefit.annuity(career.exit(0)),
            retirement_date=None if benefit.starts_at else months_on(plan, round(12 * plan.exit_time)),
            survivor_share=benefit.form.survivor_share,
            certain_years=benefit.form.certain_months / 12,
        )
        if benefit.decrement == "death":
            spouse = spouse_of(plan, leaver)
            born = date(plan.first_day.year - spouse.age, plan.first_day.month, 1)
            leavers = [(plan.married, replace(leaver, status="beneficiary", sex=spouse.sex, birth_date=born))]
        elif benefit.decrement == "termination":
            leavers = [(1.0, leaver)]
        else:
            leavers = [(plan.married, leaver), (1 - plan.married, replace(leaver, survivor_share=0.0))]
        for chance, row in leavers:
            for later, next_row in former_member_next_year(plan, row, 1 - plan.exit_time):
                yield rates[benefit.decrement] * chance * later, next_row


@pytest.mark.parametrize(
    ("seed", "timing"), [*((seed, "beginning") for seed in range(500, 505)), (500, "middle"), (504, "middle")]
)
def test_a_year_that_goes_as_assumed_brings_no_gain(seed, timing):
    """Under each method but those that depart from it by design: `leavers_credited` and a new-entrant load.

    Mid-year exits are paid monthly. Paid yearly, they would fall due on dates that next year's census cannot state.
    """
    conventions = METHODS[seed % 5] | {"decrement_timing": timing}
    if timing == "middle":
        conventions["payments"] = PAYMENTS[1 + seed % 3]
    plan, settings, members = random_case(seed, without=set(FEATURES) - CENSUS_CAN_STATE, **conventions)
    values, flows = engine(settings, members, plan.as_of, cash_flows=True)
    paid = flows.filter(pl.col("projection_year") == 0)["present_value"].sum()
    rolled_forward = (values["aal"].sum() + values["normal_cost"].sum() - paid) * (1 + plan.interest)

    expected = [
        (chance, row)
        for member in members
        for chance, row in (active_next_year if member.status == "active" else former_member_next_year)(plan, member)
        if chance > 1e-12
    ]
    next_year = plan.as_of.replace(year=plan.as_of.year + 1)
    settings = settings | {"census": [{"as_of": next_year, "path": "-"}]}
    values, _ = engine(settings, [row for _, row in expected], next_year)
    aal = sum(chance * value for (chance, _), value in zip(expected, values["aal"], strict=True))
    assert rolled_forward == pytest.approx(aal, abs=CENT if timing == "beginning" else 0.001 * aal, rel=0)
