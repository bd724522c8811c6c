"""Random plans, each stated twice: as a `plain_valuation.Plan`, and as Muster's settings."""

from dataclasses import replace
from datetime import date, timedelta
from math import inf
from random import Random
from typing import NamedTuple

from oracles.more_features import with_more_features
from oracles.plain_valuation import Benefit, Cola, Equivalence, Form, Load, Member, Mortality, Plan

WITH_MORE = 1000
PAYMENTS = ("yearly_advance", "monthly_advance", "monthly_arrears", "monthly_11_24")
MOMENTS = {"start": 0.0, "middle": 0.5, "end": 1.0}
METHODS = (
    {"cost_method": "entry_age_percent"},
    {"cost_method": "projected_unit_credit"},
    {"cost_method": "entry_age_amount"},
    {"cost_method": "unit_credit"},
    {"cost_method": "entry_age_percent", "funding_span": "each_decrement"},
    {"cost_method": "entry_age_percent", "leavers_credited": True},
    {"cost_method": "entry_age_percent", "new_entrant_load": True},
    {"cost_method": "entry_age_amount", "funding_span": "each_decrement", "new_entrant_load": 0.02},
    {"cost_method": "entry_age_gasb", "funding_span": "each_decrement", "leavers_credited": True},
)
FORMS = {
    "joint": (Form(survivor_share=1.0), {"survivor_share": 1.0}),
    "pop_up": (Form(survivor_share=0.5, pop_up=True), {"survivor_share": 0.5, "pop_up": True}),
    "ten_certain": (Form(certain_months=120), {"certain_years": 10}),
    "cash_refund": (Form(cash_refund=True), {"cash_refund": True}),
}
FEATURES = (
    *("independent", "spouse_table", "early_reduction", "joint", "certain", "temporary", "deferred_death"),
    *("cola", "simple_cola", "cola_month", "cola_wait", "cola_cap", "greater_of", "part_time", "pay_limit"),
    *("pay_history", "highest_pay", "elections", "equivalence", "cash_refund", "health", "loads", "drop"),
    *("equivalent_reduction", "children", "couple", "fixed_cap", "cola_by_service"),
)


class Case(NamedTuple):
    plan: Plan
    settings: dict
    members: list


def random_case(seed, without=(), **valuation):
    """A plan and its members. `without` names features to leave out, and `valuation` overrides conventions.

    Timings and methods go round with the seed, so that any 18 seeds in a row have each method with each timing.
    Seeds from `WITH_MORE` also draw the features of more_features.py.
    """
    rng, fixed = Random(seed), set(valuation)
    has = {feature for feature in FEATURES if rng.random() < (0.85 if feature == "cola" else 0.5)} - set(without)
    valuation = {
        "decrement_timing": ("beginning", "middle")[seed % 2],
        "payments": PAYMENTS[seed // 2 % 4],
        "salary_is": rng.choice(["coming_year", "prior_year"]),
        "eligibility_at": rng.choice([None, *MOMENTS]),
        **({} if "cost_method" in valuation else METHODS[seed % len(METHODS)]),
        **valuation,
    }
    exit_time = 0.5 if valuation["decrement_timing"] == "middle" else 0.0
    as_of = rng.choice([date(2024, 6, 30), date(2023, 12, 31), date(2025, 9, 30)])

    assumed, assumed_settings = random_assumptions(rng, has)
    provisions, plan_settings = random_provisions(rng, has, assumed["deferred_start_age"])
    cola, plan_settings["cola"] = random_cola(rng, has)
    by_service = f"{cola.rate} * case when status = 'active' then least(service / 20, 1.5) else 1 end"
    plan = Plan(
        as_of=as_of,
        cola=cola,
        exit_time=exit_time,
        eligibility_time=MOMENTS.get(valuation["eligibility_at"], exit_time),
        **{key: value for key, value in valuation.items() if key in Plan.__dataclass_fields__},
        **assumed,
        **provisions,
    )
    settings = {
        "census": [{"as_of": as_of, "path": "-"}],
        "plan": plan_settings,
        "assumptions": {"current": assumed_settings | {"cola": by_service if cola.by_service else cola.rate}},
        "valuation": given(**valuation),
    }
    case = Case(plan, settings, random_members(rng, has, plan))
    return with_more_features(case, seed, without, fixed) if seed >= WITH_MORE else case


def given(**settings):
    return {key: value for key, value in settings.items() if value is not None}


def mortality_settings(mortality):
    settings = {
        "table": f"PubG-2010 {mortality.table}",
        "multiplier": mortality.multiplier,
        "set_forward": mortality.set_forward,
    }
    if mortality.projected:
        settings |= {"scale": "MP-2020", "scale_multiplier": mortality.scale_multiplier}
    return settings


def random_assumptions(rng, has):
    projected, scale_multiplier = rng.random() < 0.8, rng.choice([1.0, 0.75])
    tables = {
        "active": "Employee",
        "deferred": "Employee",
        "retired": "Retiree",
        "disabled": "Disabled",
        "beneficiary": "Survivor",
        "spouse": "Retiree",
    }
    mortality = {
        life: Mortality(table, projected, rng.choice([1.0, 0.9, 1.15]), scale_multiplier, rng.choice([0, 0, 1, 2]))
        for life, table in tables.items()
    }
    stated = {life: mortality_settings(table) for life, table in mortality.items()}
    if "spouse_table" not in has:
        mortality |= {"spouse": mortality["beneficiary"], "deferred": mortality["active"]}
        del stated["spouse"], stated["deferred"]

    merit, turnover = rng.choice([0.02, 0.05]), rng.choice([0.06, 0.15])
    retiring, last_age = rng.choice([0.08, 0.2]), rng.choice([67, 70])
    same = {
        "interest": rng.choice([0.04, 0.065, 0.0725]),
        "married": rng.choice([0.7, 0.85, 1.0]),
        "husband_older_by": rng.choice([0, 2, 3]),
        "deferred_start_age": rng.choice([60, 62, 65]),
    }
    loads = (Load(0.03, ("active",), ("pension_on_retiring",)), Load(0.01, ("retired", "terminated_nonvested")))
    loads = loads if "loads" in has else ()
    plain = {
        "mortality": mortality,
        "salary_increase": lambda age, service: 0.025 + merit / (1 + service) + (0.01 if age < 40 else 0),
        "termination": lambda age, service: 0.01 + turnover / (1 + service / 3),
        "disability": lambda age, service: 0.0001 * (age - 15),
        "retirement": lambda age, service: 1.0 if age >= last_age else retiring + 0.002 * service + 0.001 * age,
        "independent_rates": "independent" in has,
        "loads": loads,
    }
    settings = {
        "mortality": stated,
        "salary_increase": f"0.025 + {merit} / (1 + service) + case when age < 40 then 0.01 else 0 end",
        "termination": f"0.01 + {turnover} / (1 + service / 3)",
        "disability": "0.0001 * (age - 15)",
        "retirement": f"case when age >= {last_age} then 1 else {retiring} + 0.002 * service + 0.001 * age end",
        "rates_are": "independent" if "independent" in has else "probabilities",
        "loads": [
            {"name": f"load_{number}", "rate": rate, "status": list(statuses), "benefits": list(benefits)}
            for number, (rate, statuses, benefits) in enumerate(loads)
        ],
    }
    return plain | same, settings | same


def random_cola(rng, has):
    rate, month, wait = rng.choice([0.015, 0.03]), rng.choice([1, 4, 7, 10]), rng.choice([6, 12, 18, 24])
    cola = Cola(
        rate=rate if "cola" in has else 0.0,
        simple="simple_cola" in has,
        month=month if "cola_month" in has else None,
        wait_months=wait if "cola_wait" in has else None,
        cap=18_000 if "cola_cap" in has else inf,
        fixed_cap={"cola_cap", "fixed_cap"} <= has and "cash_refund" not in has,
    )
    if {"cola", "cola_by_service"} <= has:
        cola = cola._replace(by_service=lambda service: rate * min(service / 20, 1.5))
    kind, cap = "simple" if cola.simple else "compound", cola.cap if "cola_cap" in has else None
    return cola, given(
        kind=kind, month=cola.month, wait_months=cola.wait_months, cap=cap, cap_is="fixed" if cola.fixed_cap else None
    )


def random_provisions(rng, has, deferred_start_age):
    accrual, years, vesting = rng.choice([0.015, 0.02, 0.025]), rng.choice([1, 3, 5]), rng.choice([3, 5, 10])
    early_age, full_service = rng.choice([52, 55]), rng.choice([25, 30])
    average = "highest_average_pay" if "highest_pay" in has else "final_average_pay"
    reduction = 0.025 if "early_reduction" in has else 0.0
    share, certain = 0.5 if "joint" in has else 0.0, 5 if "certain" in has else 0
    normal = Form(share, 12 * certain)
    normal_settings = given(survivor_share=share or None, certain_years=certain or None)

    def vested(age, service):
        return service >= vesting and age >= 25  # so that no spouse is younger than the tables' first age

    def can_retire(age, service):
        return age >= 65 or (age >= early_age and service >= 10) or service >= full_service

    def accrued(leaving):
        return accrual * leaving.service * getattr(leaving, average)(years)

    def balance(leaving):
        return leaving.balance

    benefits, stated = [], []

    def add(name, decrement, plain, settings):
        benefits.append(Benefit(name, decrement, **plain))
        stated.append({"name": name, "decrement": decrement, **settings})

    elections = {name: rng.choice([0.1, 0.2]) for name in FORMS if name != "cash_refund" or "cash_refund" in has}
    # Not under a COLA cap: Muster caps the normal form and then converts it, while the plain valuation caps the
    # elected pension. The two differ by up to about 0.6% of a member's value.
    elections = elections if "elections" in has and "cola_cap" not in has else {}
    early = {"reduced_from": 60} if "equivalent_reduction" in has else {}
    add(
        "pension_on_retiring",
        "retirement",
        {
            "annuity": lambda leaving: accrued(leaving) * (1 - reduction * max(62 - leaving.age, 0)),
            "form": normal,
            "elections": {FORMS[name][0]: part for name, part in elections.items()},
            **early,
        },
        {"annuity": f"accrued * (1 - {reduction} * greatest(62 - age, 0))", "elections": elections}
        | normal_settings
        | early,
    )
    greater_of = "greater_of" in has
    add(
        "deferred_pension",
        "termination",
        {
            "when": vested,
            "annuity": accrued,
            "starts_at": deferred_start_age,
            "form": normal,
            "or_lump_sum": balance if greater_of else None,
        },
        {"when": "vested", "annuity": "accrued", "starts_at": deferred_start_age}
        | given(**normal_settings, or_lump_sum="contribution_balance" if greater_of else None),
    )
    for decrement in ("termination", "disability", "death"):
        add(
            f"refund_on_{decrement}",
            decrement,
            {"when": lambda age, service: not vested(age, service), "lump_sum": balance},
            {"when": "not vested", "lump_sum": "contribution_balance"},
        )
    add(
        "disability_pension",
        "disability",
        {
            "when": vested,
            "annuity": lambda leaving: max(accrued(leaving), 0.3 * leaving.final_average_pay(1)),
            "form": Form(cash_refund="cash_refund" in has),
        },
        {
            "when": "vested",
            "annuity": "greatest(accrued, 0.3 * final_average_pay(1))",
            "cash_refund": "cash_refund" in has,
        },
    )
    starts_at = 54.5 if "deferred_death" in has else None
    add(
        "spouses_pension",
        "death",
        {"when": vested, "annuity": lambda leaving: 0.5 * accrued(leaving), "starts_at": starts_at or 0},
        given(when="vested", annuity="0.5 * accrued", starts_at=starts_at),
    )
    if "temporary" in has:
        add(
            "bridge",
            "retirement",
            {"annuity": lambda leaving: 150 * leaving.service, "ends_at": 62},
            {"annuity": "150 * service", "ends_at": 62},
        )
        add(
            "duty_death",
            "death",
            {"when": vested, "annuity": lambda leaving: 6000, "term_years": 8, "probability": 0.25},
            {"when": "vested", "annuity": 6000, "term_years": 8, "probability": 0.25},
        )
    if "children" in has:
        children = {"paid_to": "children", "probability": 0.4, "ends_at": 52, "term_years": 18}
        add(
            "childrens_pension",
            "death",
            children | {"annuity": lambda leaving: 0.2 * leaving.final_average_pay(1)},
            children | {"annuity": "0.2 * final_average_pay(1)"},
        )
    if "couple" in has:
        couple = {"paid_to": "couple", "starts_at": 60}
        add(
            "couples_pension",
            "retirement",
            couple | {"annuity": lambda leaving: 0.6 * accrued(leaving), "beside_a_pension": True},
            couple | {"annuity": "0.6 * accrued"},
        )

    rate, interest = rng.choice([0.05, 0.09]), rng.choice([0.0, 0.04])
    plain = {"can_retire": can_retire, "contribution_rate": rate, "contribution_interest": interest}
    settings = {
        "eligibility": {
            "retirement": f"age >= 65 or (age >= {early_age} and service >= 10) or service >= {full_service}",
            "vested": f"service >= {vesting} and age >= 25",
        },
        "terms": {"accrued": f"{accrual} * service * {average}({years})"},
        "contributions": {"rate": rate, "interest": interest},
        "forms": {name: form for name, (_, form) in FORMS.items()},
    }
    if "health" in has:
        health = {"annuity": 7000, "probability": 0.6, "ends_at": 65, "health": True}
        add("health", "retirement", health | {"annuity": lambda leaving: 7000}, health)
        plain["retiree_health"] = (7000, 0.6, 65)
        settings["inactive_benefits"] = [{"name": "retiree_health", "status": "retired", **health}]
        if "couple" in has:
            plain["couples_health"] = 900
            couple = {
                "name": "couples_health",
                "status": "retired",
                "annuity": 900,
                "paid_to": "couple",
                "health": True,
            }
            settings["inactive_benefits"].append(couple)
    if "equivalence" in has:
        basis = plain["equivalence"] = Equivalence(0.06, Mortality("Retiree", projected=False), rng.choice([0, 0.02]))
        settings["equivalence"] = basis._asdict() | {"mortality": mortality_settings(basis.mortality)}
    if "pay_limit" in has:
        plain["pay_limit"] = settings["pay_limit"] = 110_000
    if "part_time" in has:
        settings["service_accrual"] = "fte"
    if "drop" in has:
        plain["drop_interest"] = 0.03
        settings["drop"] = {"interest": 0.03, "years_left": "drop_years_left"}
    return plain | {"benefits": benefits}, settings | {"benefits": stated}


def months_on(plan, months):
    """The first of a month, counted from the one that follows the valuation date."""
    year, month = divmod(12 * plan.first_day.year + plan.first_day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def random_members(rng, has, plan):
    def born(youngest, oldest):
        return plan.as_of - timedelta(days=rng.randint(round(365.25 * youngest), round(365.25 * oldest)))

    def active(youngest, oldest, service):
        salary = round(rng.uniform(30_000, 130_000), 2)
        member = Member("active", rng.choice("MF"), born(youngest, oldest), service, salary)
        member.contribution_balance = round(salary * service * rng.uniform(0.03, 0.1), 2)
        if "part_time" in has:
            member.fte = rng.choice([1.0, 0.5, 0.75])
        if "pay_history" in has and service > 3:
            member.salary_1 = round(salary * rng.uniform(0.85, 1.2), 2)
            member.salary_2 = rng.choice([None, round(salary * rng.uniform(0.85, 1.3), 2)])
        return member

    def service(least, most):
        """Sixty-fourths add up exactly, so that no rounding error decides who is eligible."""
        return rng.randint(round(64 * least), round(64 * most)) / 64

    def payee(status, youngest, oldest, **fields):
        benefit = round(rng.uniform(6_000, 60_000), 2)
        fields = {"annual_benefit": benefit, "retirement_date": months_on(plan, -rng.randint(1, 70))} | fields
        return Member(status, rng.choice("MF"), born(youngest, oldest), **fields)

    def named(youngest, oldest):
        return {
            "survivor_share": rng.choice([0.5, 0.75, 1.0]),
            "beneficiary_birth_date": born(youngest, oldest),
            "beneficiary_sex": rng.choice("MF"),
        }

    members = [
        active(20, 55, 0.0),
        active(22, 60, service(0.05, 0.45)),
        active(24, 30, service(12.5, 14)),  # hired before 18
        active(35, 50, rng.choice([2.5, 4.5, service(1, 12)])),
        active(50, 58, service(8, 30)),
        active(59, 66, service(3, 35)),
        active(71, 78, rng.choice([service(0.5, 2), service(10, 30)])),  # past the last retirement age
        payee("terminated_vested", 30, 58, retirement_date=None, **named(30, 58)),
        payee("terminated_vested", 45, 68, retirement_date=None, survivor_share=0.5, certain_years=rng.choice([0, 5])),
        Member("terminated_nonvested", "F", born(25, 50), contribution_balance=round(rng.uniform(500, 9_000), 2)),
        payee("retired", 55, 64, certain_years=rng.choice([0, 10]), **named(45, 70)),
        payee("retired", 66, 104, survivor_share=rng.choice([0, 0.5])),
        payee(rng.choice(["disabled", "long_term_disability"]), 35, 70),
        payee(rng.choice(["beneficiary", "alternate_payee"]), 40, 95, certain_years=rng.choice([0, 10])),
    ]
    if "simple_cola" in has:
        members[-1].base_benefit = round(0.8 * members[-1].annual_benefit, 2)
    if "temporary" in has:
        end = rng.choice([months_on(plan, rng.randint(3, 90)) - timedelta(days=1), date(2029, 1, 31)])
        members.append(payee("beneficiary", 20, 60, benefit_end_date=end))
    if "elections" in has:
        member = payee("retired", 60, 80, payment_form="pop_up", **named(55, 85))
        members.append(replace(member, survivor_share=0.5, pop_up_benefit=round(1.12 * member.annual_benefit, 2)))
    if "cash_refund" in has:
        balance = round(rng.uniform(50_000, 200_000), 2)
        members.append(payee("retired", 60, 80, payment_form="cash_refund", contribution_balance=balance))
    if "drop" in has:
        account = {"drop_balance": round(rng.uniform(0, 150_000), 2), "drop_years_left": rng.randint(0, 4)}
        members.append(payee("drop", 52, 64, **account, **named(50, 65)))
    return members
