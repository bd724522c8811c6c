"""A random plan in which the coming year is certain, and its census a year on, worked out apart from Muster."""

from dataclasses import asdict, replace
from datetime import timedelta
from random import Random

from oracles import plain_valuation as plain
from oracles.random_plans import random_case

# A leaver's record cannot show these, so a year with exits goes without them.
ONLY_FOR_ACTIVES = ("elections", "temporary", "couple", "cola_by_service", "equivalent_reduction", "greater_of")
ONLY_FOR_ACTIVES += ("cash_balance", "offset", "whole_service", "decrements_in_eligibility")
# These would let members die, retire or enter DROP by chance.
UNCERTAIN = ("shaped_mortality", "future_drop", "since_eligible", "simple_deposits")
LUMP_SUM = 500  # a year of service, on retiring


def certain_year(seed, *, exits, drop_paid=True, **valuation):
    """The settings, and the censuses by date. Nobody dies before 120, and a member's `unit` is their fate.

    A DROP account that falls due at the year's end has been paid by the census, or else is paid the next morning.
    """
    valuation |= {"decrement_timing": "beginning", "eligibility_at": "start"} if exits else {}
    plan, settings, members = random_case(seed, ONLY_FOR_ACTIVES * exits + UNCERTAIN, **valuation)
    rng, assumed, cola = Random(seed), settings["assumptions"]["current"], settings["plan"]["cola"]
    for table in assumed["mortality"].values():
        table["multiplier"] = 0
    assumed |= {"married": 1, "loads": [{"name": "all", "rate": 0.02}] * bool(plan.loads)}
    for decrement in ("retirement", "termination", "disability"):
        assumed[decrement] = f"if(unit = '{decrement}' and year >= {plan.first_day.year}, 1, 0)"
    assumed["retirement"] = f"if(age >= 82, 1, {assumed['retirement']})"
    settings["plan"]["benefits"].append({"name": "sum", "decrement": "retirement", "lump_sum": f"{LUMP_SUM} * service"})
    wait = plan.cola.wait_months if plan.cola.month or plan.cola.wait_months in (None, 24) else 12
    from_age = rng.choice([None, 62]) if wait else None
    plan = replace(plan, cola=plan.cola._replace(wait_months=wait))
    cola |= {"cap_is": "fixed", "wait_months": wait, "from_age": from_age}
    if drop := settings["plan"].get("drop"):
        drop |= {"new_interest": drop["interest"], "new_balance": "0.5 * drop_balance"}
    fates = [_fate(plan, member, rng) if exits and member.status == "active" else "stays" for member in members]
    later = [_a_year_on(plan, member, fate, from_age, drop_paid) for member, fate in zip(members, fates, strict=True)]
    before, after = (
        [asdict(member) | {"unit": fate} for member, fate in zip(rows, fates, strict=True)] for rows in (members, later)
    )
    return settings, {plan.as_of: before, plan.as_of.replace(year=plan.as_of.year + 1): after}


def _fate(plan, member, rng):
    eligible = plan.can_retire(plain.age_nearest(member.birth_date, plan.as_of), member.service)
    # A record cannot show that a refund was for a disability.
    pension = next(benefit for benefit in plan.benefits if benefit.name == "disability_pension")
    disabled = (
        "disability" if pension.when(plain.age_nearest(member.birth_date, plan.as_of), member.service) else "stays"
    )
    return rng.choice(["stays", disabled, *["retirement" if eligible else "termination"] * 3])


def _a_year_on(plan, member, fate, from_age, drop_paid):
    age = plain.age_nearest(member.birth_date, plan.as_of)
    if member.status == "active" and fate == "stays":
        return stays_a_year(plan, member)
    if member.status == "active":
        member = _on_leaving(plan, member, fate, age)
    if member.status in ("terminated_nonvested", "withdrawn"):
        return replace(member, status="withdrawn")
    if member.status == "terminated_vested":
        if age < plan.deferred_start_age:
            return member
        member = replace(member, status="retired", retirement_date=plan.first_day)
    return _payee_a_year_on(plan, member, age, from_age, drop_paid)


def _on_leaving(plan, member, fate, age):
    due = [
        b for b in plan.benefits if b.decrement == fate and b.annuity and not b.health and b.when(age, member.service)
    ]
    if not due:
        return replace(member, status="withdrawn")
    [benefit], status = (
        due,
        {"retirement": "retired", "termination": "terminated_vested", "disability": "disabled"}[fate],
    )
    return replace(
        member,
        status=status,
        annual_benefit=benefit.annuity(plain.Career(plan, member).exit(0)),
        retirement_date=None if fate == "termination" else plan.first_day,
        survivor_share=benefit.form.survivor_share,
        certain_years=benefit.form.certain_months / 12,
    )


def _payee_a_year_on(plan, member, age, from_age, drop_paid):
    cola, months = plan.cola, plain.completed_months(member.retirement_date, plan.first_day)
    wait = cola.wait_months if cola.wait_months is not None else 1
    waited = months if from_age is None else min(months, 12 * (age - from_age))
    first = plain.first_rise_in_pay(replace(plan, cola=cola._replace(wait_months=wait)), waited)
    rises = first < 12 or (first == 12 and cola.month is None)

    def rise(pension):
        base = (
            pension * (member.base_benefit or member.annual_benefit) / member.annual_benefit if cola.simple else pension
        )
        return cola.rate * min(base, cola.cap) * rises

    if member.benefit_end_date and member.benefit_end_date < plan.first_day + timedelta(days=365):
        return replace(member, status="withdrawn")
    later = replace(member, annual_benefit=member.annual_benefit + rise(member.annual_benefit))
    later.base_benefit = (member.base_benefit or member.annual_benefit) if cola.simple else None
    later.pop_up_benefit = member.pop_up_benefit and member.pop_up_benefit + rise(member.pop_up_benefit)
    if member.status == "drop" and member.drop_years_left <= drop_paid:
        return replace(later, status="retired", drop_balance=None)
    if member.status == "drop":
        share = rise(member.annual_benefit) / member.annual_benefit
        credited = plain.Basis(plan.drop_interest, plan.payments, None, share, first_rise=first)
        paid_in = member.annual_benefit * plain.annuity_certain(credited, 12)
        later.drop_balance = (member.drop_balance + paid_in) * (1 + plan.drop_interest)
        later.drop_years_left -= 1
    return later


def stays_a_year(plan, member):
    career = plain.Career(plan, member)
    history = {"salary_1": member.salary, "salary_2": member.salary_1, "salary_3": member.salary_2}
    pay = career.full_pay[0 if plan.salary_is == "prior_year" else 1]
    balances = {"contribution_balance": career.balance(1), "cash_balance": career.cash_balance(1)}
    return replace(member, service=career.service(1), salary=pay, **balances, **history)
