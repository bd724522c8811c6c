"""Conventions that reports state, accounts and rarer provisions, added to a random plan in both its forms."""

from dataclasses import replace
from pathlib import Path
from random import Random

from oracles.plain_valuation import Benefit, Form, conversion_factor

TABLES = Path(__file__).parent.parent / "laws" / "every_key"
TIMES = {"beginning": 0.0, "middle": 0.5, "end": 1.0}
FEATURES = {}


def feature(add):
    FEATURES[add.__name__] = add


def with_more_features(case, seed, without, fixed):
    """`fixed` are the conventions that the caller has set."""
    rng, (plan, settings, members) = Random(-seed), case
    left_out = {*without, *["own_timings", "final_age"] * ("decrement_timing" in fixed)}
    for name, add in FEATURES.items():
        if rng.random() < 0.55 and name not in left_out:
            plan = replace(plan, **add(rng, plan, settings, members) or {})
    return case._replace(plan=plan)


def add_benefit(plan, settings, name, decrement, plain, stated):
    plan.benefits.append(Benefit(name, decrement, **plain))
    settings["plan"]["benefits"].append({"name": name, "decrement": decrement, **stated})


def accrued_pension(plan):
    deferred = next(benefit for benefit in plan.benefits if benefit.name == "deferred_pension")
    return deferred.annuity, deferred.when


@feature
def own_timings(rng, plan, settings, members):
    timing = {name: rng.choice(list(TIMES)) for name in ("retirement", "termination", "disability", "death")}
    settings["valuation"]["decrement_timing"], times = timing, {name: TIMES[time] for name, time in timing.items()}
    tested = plan.eligibility_time if "eligibility_at" in settings["valuation"] else times["retirement"]
    return {"exit_times": times, "exit_time": 0.5 * any(times.values()), "eligibility_time": tested}


@feature
def final_age(rng, plan, settings, members):
    settings["valuation"]["exact_final_age"] = True
    return {"exact_final_age": True}


@feature
def whole_service(rng, plan, settings, members):
    settings["valuation"]["eligibility_service"] = rounding = rng.choice(["nearest", "completed"])
    return {"eligibility_service": rounding}


@feature
def decrements_in_eligibility(rng, plan, settings, members):
    settings["assumptions"]["current"]["runs_while"] = {"termination": "age < 62", "disability": "not retirement"}
    return {"terminates": lambda age, service: age < 62, "is_disabled": lambda *tested: not plan.can_retire(*tested)}


@feature
def since_eligible(rng, plan, settings, members):
    table = {"file": str(TABLES / "since.csv"), "by": "years_since(retirement)"}
    settings["assumptions"]["current"] |= rng.choice(
        [{"retirement": table}, {"retirement": "own", "tables": {"own": table}}]
    )
    return {"retirement_after": lambda years: 0.4 if years == 0 else 0.15 if years < 5 else 1.0}


@feature
def shaped_mortality(rng, plan, settings, members):
    stated = settings["assumptions"]["current"]["mortality"]
    stated["disabled"]["floor"] = 0.02
    stated["retired"] |= {"blend": {stated["retired"].pop("table"): 0.75, "PubG-2010 Disabled": 0.25}}
    stated["retired"]["age_multipliers"] = {80: 1.1}
    plan.mortality["disabled"] = plan.mortality["disabled"]._replace(floor=0.02)
    plan.mortality["retired"] = plan.mortality["retired"]._replace(from_80=1.1, disabled_share=0.25)


@feature
def built_up(rng, plan, settings, members):
    assumed = settings["assumptions"]["current"]
    assumed |= {
        "inflation": 0.02,
        "wage_inflation": "inflation + 0.5%",
        "interest": f"inflation + {plan.interest} - 2%",
    }
    assumed["salary_increase"] = assumed["salary_increase"].replace("0.025 +", "wage_inflation +")


@feature
def limit_by_year(rng, plan, settings, members):
    def limit(year):
        known = min(max(year, 2015), 2023)
        return (95_000 if known < 2020 else 100_000 if known < 2023 else 110_000) * 1.02 ** (year - known)

    settings["plan"]["pay_limit"] = {"file": str(TABLES / "limits.csv"), "growth": 0.02}
    return {"pay_limits": limit}


@feature
def cash_balance(rng, plan, settings, members):
    settings["plan"]["accounts"] = {"cash_balance": {"rate": 0.06, "interest": 0.045}}
    for member in (member for member in members if member.status == "active"):
        member.cash_balance = round(member.salary * member.service * rng.uniform(0.04, 0.1), 2)
    terms = {"starts_at": 62, "interest_credit": 0.045, "paid_on": rng.choice(["start", "start_or_death"])}
    plain = terms | {"lump_sum": lambda leaving: leaving.cash_balance}
    add_benefit(plan, settings, "account", "termination", plain, terms | {"lump_sum": "cash_balance"})
    if plan.equivalence:
        plain = {"annuity": lambda e: max(e.cash_balance / conversion_factor(plan, e), 200 * e.service)}
        stated = {"annuity": "greatest(cash_balance / annuity_factor(age), 200 * service)"}
        add_benefit(plan, settings, "money_purchase", "retirement", plain, stated)
    return {"pay_credit": 0.06, "interest_credit": 0.045}


@feature
def burial(rng, plan, settings, members):
    terms = {"lump_sum": 5000, "paid_on": "death"}
    add_benefit(plan, settings, "burial", "retirement", terms | {"lump_sum": lambda leaving: 5000}, terms)
    later = terms | rng.choice([{}, {"starts_at": plan.deferred_start_age}, {"starts_at": 70}])
    plain = later | {"lump_sum": lambda leaving: 5000, "when": accrued_pension(plan)[1]}
    add_benefit(plan, settings, "later_burial", "termination", plain, later | {"when": "vested"})
    stated = {"name": "burial", "status": ["retired", "terminated_vested"], **terms}
    stated["starts_at"] = f"if(status = 'retired', 0, {plan.deferred_start_age})"
    settings["plan"].setdefault("inactive_benefits", []).append(stated)
    return {"burial": 5000}


@feature
def survivors_option(rng, plan, settings, members):
    (accrued, vested), early = accrued_pension(plan), rng.choice([{}, {"reduced_from": 62}])
    plain = {"when": vested, "annuity": accrued, "starts_at": 55, "as_if_elected": Form(survivor_share=1.0), **early}
    stated = {"when": "vested", "annuity": "accrued", "starts_at": 55, "as_if_elected": "joint", **early}
    add_benefit(plan, settings, "option", "death", plain, stated)


@feature
def offset(rng, plan, settings, members):
    vested = accrued_pension(plan)[1]
    plain = {"when": vested, "annuity": lambda e: 9000, "starts_at": max(63, plan.deferred_start_age)}
    stated = {"annuity": 9000, "starts_at": 63, "offsets": "deferred_pension"}
    if not any(b.or_lump_sum for b in plan.benefits):
        add_benefit(plan, settings, "offset", "termination", plain | {"offsets": "deferred_pension"}, stated)
    plain = {"when": vested, "annuity": lambda e: 9000}
    stated |= {"offsets": "disability_pension"}
    add_benefit(
        plan, settings, "less", "disability", plain | {"starts_at": 63, "offsets": "disability_pension"}, stated
    )


@feature
def future_drop(rng, plan, settings, members):
    terms = {"interest": 0.03, "years": 4, "share": rng.choice([1.0, 0.7]), "contribution_rate": rng.choice([0, 0.05])}
    settings["plan"]["drop"] = settings["plan"].get("drop", {}) | terms | {"when": "service >= 12"}
    settings["assumptions"]["current"]["drop_entry"] = "if(age < 64, 0.25, 0)"
    for member in (member for member in members if member.status == "drop"):
        member.salary = 70_000
    if rate := terms["contribution_rate"]:
        plan.benefits.append(Benefit("deposits", "retirement", annuity=lambda leaving: rate * leaving.pay))
    found = {"drop_interest": 0.03, "drop_years": 4, "drop_share": terms["share"], "drop_contributions": rate}
    return found | {"drop_entry": lambda age, service: 0.25 * (service >= 12 and age < 64)}


@feature
def simple_deposits(rng, plan, settings, members):
    provisions, kind = settings["plan"], rng.choice(["simple", "none"])
    for account in (provisions["contributions"], provisions.get("drop", {}), *provisions.get("accounts", {}).values()):
        account["deposit_interest"] = kind
    return {"deposit_interest": kind}
