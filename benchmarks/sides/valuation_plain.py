"""The same plan in the tests' member-by-member valuation, on a sample, with every annuity factor already cached."""

from functools import cache

import polars as pl

from benchmarks import plan
from benchmarks.sides.stopwatch import Stopwatch, folders
from tests.oracles import plain_valuation
from tests.oracles.plain_valuation import Benefit, Cola, Exit, Member, Mortality, Plan, value_member

SAMPLE = 1000


def look_up(rates: list[float], years: float) -> float:
    return rates[min(int(years), len(rates) - 1)]


def vested(age: float, service: float) -> bool:
    return service >= plan.VESTING


def accrued(leaving: Exit) -> float:
    return float(plan.ACCRUAL * leaving.service * leaving.final_average_pay(3))


def reduced(leaving: Exit) -> float:
    return accrued(leaving) * (1 - plan.REDUCTION * max(plan.UNREDUCED_AGE - leaving.age, 0))


def refund(decrement: str) -> Benefit:
    return Benefit(f"refund on {decrement}", decrement, lambda *now: not vested(*now), lump_sum=lambda e: e.balance)


mortality = {life: Mortality(table) for life, table in plan.TABLES.items()}
PLAN = Plan(
    as_of=plan.AS_OF,
    interest=plan.INTEREST,
    mortality=mortality | {"deferred": mortality["active"], "spouse": mortality["beneficiary"]},
    salary_increase=lambda age, service: look_up(plan.SALARY_INCREASE, service),
    retirement=lambda age, service: look_up(plan.RETIREMENT, age),
    termination=lambda age, service: look_up(plan.TERMINATION, service),
    disability=lambda age, service: 0.0,
    can_retire=lambda age, service: age >= 65 or (age >= 55 and service >= 10) or service >= 30,
    benefits=[
        Benefit("pension", "retirement", annuity=reduced),
        Benefit("deferred pension", "termination", vested, annuity=accrued, starts_at=plan.UNREDUCED_AGE),
        Benefit("spouse", "death", vested, annuity=lambda leaving: plan.SPOUSES_SHARE * accrued(leaving)),
        refund("termination"),
        refund("death"),
    ],
    married=plan.MARRIED,
    husband_older_by=plan.HUSBAND_OLDER_BY,
    cola=Cola(plan.COLA),
    contribution_rate=plan.CONTRIBUTION_RATE,
    contribution_interest=plan.CONTRIBUTION_INTEREST,
)

data, _ = folders()
sample = pl.read_parquet(data / "members.parquet", n_rows=SAMPLE, columns=plan.FIELDS)
members = [Member(**row) for row in sample.drop("row_id").iter_rows(named=True)]
plain_valuation.survival = cache(plain_valuation.survival)  # the one part of a factor that it does not cache itself
for member in members:
    value_member(PLAN, member)

watch = Stopwatch()
with watch.timing():
    values = [value_member(PLAN, member) for member in members]
watch.report(pl.DataFrame(value._asdict() for value in values).with_columns(sample["row_id"]))
