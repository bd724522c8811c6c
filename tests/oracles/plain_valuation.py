"""A second valuation, one member and one payment at a time, written from docs/valuation-methods.md.

It shares no code with Muster. Time is counted in years from the valuation date, so that year 0 is the coming one.
Start reading at `value_member`, at the end.
"""

import calendar
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, lru_cache
from itertools import count
from math import ceil, floor, inf
from typing import NamedTuple

from pymort import MortXML

# SOA ids of the tables for women. The men's are one more.
TABLE_IDS = {"Employee": 3397, "Retiree": 3399, "Disabled": 3401, "Survivor": 3403, "MP-2020": 3609}
BASE_YEAR, LAST_AGE, FIRST_ENTRY_AGE = 2010, 120, 18
FOR_LIFE = 12 * LAST_AGE  # months


class Mortality(NamedTuple):
    """A PubG-2010 table, perhaps projected with MP-2020."""

    table: str
    projected: bool = True
    multiplier: float = 1.0
    scale_multiplier: float = 1.0
    set_forward: int = 0


class Life(NamedTuple):
    mortality: Mortality
    sex: str
    age: int
    year: int

    def older(self, years):
        return Life(self.mortality, self.sex, self.age + years, self.year + years)

    def on(self, mortality):
        return Life(mortality, self.sex, self.age, self.year)


class Form(NamedTuple):
    survivor_share: float = 0.0
    certain_months: int = 0
    pop_up: bool = False
    cash_refund: bool = False


class Cola(NamedTuple):
    rate: float = 0.0
    simple: bool = False
    month: int | None = None
    wait_months: int | None = None
    cap: float = inf
    fixed_cap: bool = False
    by_service: Callable | None = None  # the rate for future pensions


class Basis(NamedTuple):
    """All that an annuity factor depends on, apart from the lives and the form."""

    interest: float
    payments: str
    widowed: Mortality
    cola: float = 0.0
    simple: bool = False
    first_rise: int = 12  # the number of monthly installments before it
    drop_years: int = 0
    drop_interest: float = 0.0
    fixed_cap: float = inf  # as a multiple of the first pension


class Equivalence(NamedTuple):
    interest: float
    mortality: Mortality
    cola: float = 0.0


class Load(NamedTuple):
    rate: float
    statuses: tuple = ()
    benefits: tuple = ()


class Exit(NamedTuple):
    """What a benefit's amount may depend on."""

    age: float
    service: float
    balance: float
    final_average_pay: Callable
    highest_average_pay: Callable


@dataclass
class Benefit:
    name: str
    decrement: str
    when: Callable = lambda age, service: True
    probability: float = 1.0
    lump_sum: Callable | None = None
    annuity: Callable | None = None
    or_lump_sum: Callable | None = None
    form: Form = field(default_factory=Form)
    starts_at: float = 0
    beside_a_pension: bool = False  # that is already in pay before this one starts
    ends_at: int | None = None
    term_years: int | None = None
    elections: dict = field(default_factory=dict)  # Form: share
    health: bool = False
    paid_to: str | None = None
    reduced_from: int | None = None


@dataclass
class Plan:
    """Provisions, assumptions and methods. Rates and conditions are functions of age and service."""

    as_of: date
    interest: float
    mortality: dict  # active, deferred, retired, disabled, beneficiary, spouse
    salary_increase: Callable
    retirement: Callable
    termination: Callable
    disability: Callable
    can_retire: Callable
    benefits: list
    married: float = 1.0
    husband_older_by: int = 3
    deferred_start_age: int = 65
    independent_rates: bool = False
    cola: Cola = field(default_factory=Cola)
    equivalence: Equivalence | None = None
    contribution_rate: float = 0.0
    contribution_interest: float = 0.0
    pay_limit: float = inf
    drop_interest: float = 0.0
    retiree_health: tuple | None = None  # for those already retired: yearly amount, take-up, last age
    couples_health: float = 0.0  # and a yearly amount more while they have a spouse
    loads: tuple = ()
    salary_is: str = "coming_year"
    exit_time: float = 0.5
    eligibility_time: float = 0.5
    payments: str = "monthly_advance"
    cost_method: str = "entry_age_percent"
    funding_span: str = "career"
    leavers_credited: bool = False
    new_entrant_load: bool | float = False

    @property
    def first_day(self):
        return self.as_of + timedelta(days=1)

    def discount(self, years):
        return (1 + self.interest) ** -years


@dataclass
class Member:
    status: str
    sex: str
    birth_date: date
    service: float | None = None
    salary: float | None = None
    salary_1: float | None = None
    salary_2: float | None = None
    salary_3: float | None = None
    fte: float = 1.0
    contribution_balance: float = 0.0
    annual_benefit: float | None = None
    base_benefit: float | None = None
    pop_up_benefit: float | None = None
    retirement_date: date | None = None
    benefit_end_date: date | None = None
    payment_form: str | None = None
    survivor_share: float = 0.0
    certain_years: float = 0.0
    beneficiary_birth_date: date | None = None
    beneficiary_sex: str | None = None
    drop_balance: float | None = None
    drop_years_left: int | None = None


class Values(NamedTuple):
    pvb: float
    aal: float
    normal_cost: float = 0.0
    pv_future_salary: float = 0.0
    health_pvb: float = 0.0


# Ages and mortality


def completed_months(start, end):
    day = min(start.day, calendar.monthrange(end.year, end.month)[1])
    return 12 * (end.year - start.year) + end.month - start.month - (end.day < day)


def age_nearest(birth_date, as_of):
    return (completed_months(birth_date, as_of) + 6) // 12


def round_half_up(number):
    return floor(number + 0.5 + 1e-9)


@cache
def soa_table(name, sex):
    return MortXML.from_id(TABLE_IDS[name] + (sex == "M")).Tables[0].Values["vals"].to_dict()


@cache
def improvement(sex, age, year, scale_multiplier):
    if year == BASE_YEAR:
        return 1.0
    scale = soa_table("MP-2020", sex)
    if year > BASE_YEAR:
        step = 1 - scale_multiplier * scale[max(age, 20), min(year, 2036)]
        return improvement(sex, age, year - 1, scale_multiplier) * step
    step = 1 - scale_multiplier * scale[max(age, 20), max(year + 1, 1951)]
    return improvement(sex, age, year + 1, scale_multiplier) / step


@cache
def death_rate(life):
    mortality, sex, age, year = life
    if age >= LAST_AGE:
        return 1.0
    table_age = min(age + mortality.set_forward, LAST_AGE)
    tables = (soa_table(name, sex) for name in (mortality.table, "Employee", "Retiree"))
    rate = mortality.multiplier * next(table[table_age] for table in tables if table_age in table)
    if mortality.projected:
        rate *= improvement(sex, age, year, mortality.scale_multiplier)
    return min(rate, 1.0)


@cache
def death_rates(life):
    """This year's and every later one's."""
    return (1.0,) * LAST_AGE if life.age >= LAST_AGE else (death_rate(life), *death_rates(life.older(1)))


def survival(life, years):
    alive = 1.0
    for rate in death_rates(life)[:years]:
        alive *= 1 - rate
    return alive


# Annuities


def first_month_paid_with(basis, month):
    """A yearly payment is made whole, on the terms in force on its day."""
    return month - month % 12 if basis.payments == "yearly_advance" else month


@lru_cache(4096)
def after_capped_rises(cola, cap, rises):
    if not rises:
        return 1.0
    pension = after_capped_rises(cola, cap, rises - 1)
    return pension + cola * min(pension, cap)


def installment(basis, month):
    """What a pension of 1 a year pays for a month, counting from month 0."""
    month = first_month_paid_with(basis, month)
    rises = 0 if month < basis.first_rise else 1 + (month - basis.first_rise) // 12
    if basis.fixed_cap < inf:
        return after_capped_rises(basis.cola, basis.fixed_cap, rises) / 12
    return (1 + basis.cola * rises if basis.simple else (1 + basis.cola) ** rises) / 12


@cache
def payments_in_year(basis, year, certain_months, last_month):
    """Each payment's time within the year, whether it is guaranteed, and its discounted amount."""
    payments = defaultdict(float)
    for month in range(12 * year, 12 * year + 12):
        due = first_month_paid_with(basis, month)
        if due >= last_month:
            break
        dates = {
            "yearly_advance": [(0, 1)],
            "monthly_advance": [(month % 12 / 12, 1)],
            "monthly_arrears": [((month % 12 + 1) / 12, 1)],
            "monthly_11_24": [(0, 13 / 24), (1, 11 / 24)],
        }
        for time, part in dates[basis.payments]:
            if year < basis.drop_years:
                growth = (1 + basis.drop_interest) ** (basis.drop_years - year - time)
                discount = growth * (1 + basis.interest) ** -basis.drop_years
            else:
                discount = (1 + basis.interest) ** -(year + time)
            payments[time, due < certain_months] += part * installment(basis, month) * discount
    return [(time, certain, amount) for (time, certain), amount in payments.items()]


@cache
def life_annuity(basis, life, certain_months=0, last_month=FOR_LIFE):
    value, alive = 0.0, 1.0
    for year, q in enumerate(death_rates(life)):
        if 12 * year >= last_month or (not alive and 12 * year >= certain_months):
            break
        for time, certain, amount in payments_in_year(basis, year, certain_months, last_month):
            value += amount if certain else amount * alive * (1 - time * q)
        alive *= 1 - q
    return value


@cache
def one_life_left(basis, life, spouse, certain_months=0, last_month=FOR_LIFE):
    """The values of 1 a year while only the spouse lives, and while only the member does."""
    to_spouse = to_member = widow = widower = 0.0
    both = 1.0
    rates = zip(death_rates(life), death_rates(spouse), death_rates(spouse.on(basis.widowed)), strict=False)
    for year, (q, q_spouse, q_widow) in enumerate(rates):
        if not both + widow + widower:
            break
        for time, certain, amount in payments_in_year(basis, year, certain_months, last_month):
            if not certain:
                to_spouse += amount * (widow * (1 - time * q_widow) + both * time * q * (1 - time * q_spouse))
                to_member += amount * (widower + both * time * q_spouse) * (1 - time * q)
        widow = widow * (1 - q_widow) + both * q * (1 - q_spouse)
        widower = (widower + both * q_spouse) * (1 - q)
        both *= (1 - q) * (1 - q_spouse)
    return to_spouse, to_member


def annuity_certain(basis, months):
    return sum(amount for year in range(ceil(months / 12)) for *_, amount in payments_in_year(basis, year, 0, months))


@cache
def while_both_live(basis, life, spouse, last_month=FOR_LIFE):
    value, both = 0.0, 1.0
    for year, (q, q_spouse) in enumerate(zip(death_rates(life), death_rates(spouse), strict=False)):
        for time, _, amount in payments_in_year(basis, year, 0, last_month):
            value += amount * both * (1 - time * q) * (1 - time * q_spouse)
        both *= (1 - q) * (1 - q_spouse)
    return value


@cache
def cash_refund(basis, life, years_of_pension):
    """The value of refunding, at death, what is left of a balance of so many years' pension."""
    value, alive = 0.0, 1.0
    for year, q in enumerate(death_rates(life)):
        months_paid = 12 * year + (12 if basis.payments == "yearly_advance" else 6)
        left = years_of_pension - sum(installment(basis, month) for month in range(months_paid))
        if left <= 0:
            break
        value += alive * q * left * (1 + basis.interest) ** -(year + 0.5)
        alive *= 1 - q
    return value


def valuation_basis(plan, first_rise, rises=True, service=None):
    """`service` is an active member's on leaving."""
    rate = (
        plan.cola.rate if service is None or plan.cola.by_service is None else plan.cola.by_service(service)
    ) * rises
    return Basis(plan.interest, plan.payments, plan.mortality["beneficiary"], rate, plan.cola.simple, first_rise)


def first_rise_of_new_pension(plan, months_into_year):
    cola = plan.cola
    if cola.month is None:
        return 12 if cola.wait_months is None else cola.wait_months
    wait = 1 if cola.wait_months is None else cola.wait_months
    return wait + (cola.month - plan.first_day.month - months_into_year - wait) % 12


def first_rise_in_pay(plan, months_in_pay):
    cola = plan.cola
    if cola.month is None:
        return 12 * max(ceil(((cola.wait_months or 0) - months_in_pay) / 12), 1)
    wait = max((cola.wait_months or 0) - months_in_pay, 0)
    return wait + (cola.month - plan.first_day.month - wait) % 12


def with_cola(plan, basis, amount, factor, base=None):
    """The value of a pension of which only part may rise. `factor` values 1 a year on a basis."""
    if plan.cola.fixed_cap and not basis.simple:
        return amount * factor(basis._replace(fixed_cap=plan.cola.cap / amount))
    rising = min(amount if base is None else base, plan.cola.cap)
    value = rising * factor(basis)
    if rising != amount:
        value += (amount - rising) * factor(basis._replace(cola=0.0, first_rise=12))
    return value


def form_factor(basis, life, spouse, married, form, last_month=FOR_LIFE, refund_years=0):
    value = life_annuity(basis, life, form.certain_months, last_month)
    if form.survivor_share and married:
        value += married * form.survivor_share * one_life_left(basis, life, spouse, form.certain_months, last_month)[0]
    if form.cash_refund:
        value += cash_refund(basis, life, refund_years)
    return value


def assumed_spouse(plan, life):
    if life.sex == "M":
        return Life(plan.mortality["spouse"], "F", life.age - plan.husband_older_by, life.year)
    return Life(plan.mortality["spouse"], "M", life.age + plan.husband_older_by, life.year)


def pension_value(plan, basis, amount, life, spouse, married, form, last_month=FOR_LIFE, refund_years=0, **more):
    """A pension that starts now. `pop_up_to` is its amount once the spouse has died, and `base` the part that rises."""

    def whole(basis):
        return form_factor(basis, life, spouse, married, form, last_month, refund_years)

    def widowed(basis):
        return married * one_life_left(basis, life, spouse, form.certain_months, last_month)[1]

    value = with_cola(plan, basis, amount, whole, more.get("base"))
    if form.pop_up:
        value += with_cola(plan, basis, more["pop_up_to"], widowed) - with_cola(plan, basis, amount, widowed)
    return value


def option_factor(plan, basis, life, spouse, normal, form, refund_years):
    """The pension in an elected form that is worth 1 in the normal form."""
    if equivalence := plan.equivalence:
        basis = basis._replace(interest=equivalence.interest, widowed=equivalence.mortality, cola=equivalence.cola)
        life, spouse = life.on(equivalence.mortality), spouse.on(equivalence.mortality)
    married = 1.0 if form.survivor_share else 0.0
    unreduced = one_life_left(basis, life, spouse, form.certain_months, FOR_LIFE)[1] if form.pop_up else 0.0
    given_up = form_factor(basis, life, spouse, married, normal, FOR_LIFE, refund_years)
    taken = form_factor(basis, life, spouse, married, form, FOR_LIFE, refund_years)
    return (given_up - unreduced) / (taken - unreduced)


def early_factor(plan, benefit, leavers, service):
    """`leavers` are the member at the start of the year of exit and, if that is mid-year, at its end."""
    basis, retired = (
        valuation_basis(plan, first_rise_of_new_pension(plan, round(12 * plan.exit_time)), service=service),
        plan.mortality["retired"],
    )
    if equivalence := plan.equivalence:
        basis, retired = basis._replace(interest=equivalence.interest, cola=equivalence.cola), equivalence.mortality
        leavers = [leaver.on(retired) for leaver in leavers]

    def starting_at(age, leaver):
        wait = max(age - leaver.age, 0)
        pension = life_annuity(basis, leaver.older(wait).on(retired), benefit.form.certain_months)
        return pension * survival(leaver, wait) / (1 + basis.interest) ** wait

    in_full = sum(starting_at(benefit.reduced_from, leaver) for leaver in leavers)
    return in_full / sum(starting_at(benefit.starts_at, leaver) for leaver in leavers)


def annuity_on_leaving(plan, benefit, amount, leaving, leaver):
    """The value of a benefit's annuity at the start of a year, `leaver` being the member then."""
    wait = max(ceil(benefit.starts_at) - leaver.age, 0)
    life = leaver.older(wait).on(plan.mortality["disabled" if benefit.decrement == "disability" else "retired"])
    spouse = assumed_spouse(plan, life)
    if benefit.paid_to == "children":
        reaches_start = 1.0
    elif benefit.decrement == "death":
        life, reaches_start = spouse.on(plan.mortality["beneficiary"]), plan.married
    else:
        is_payee = benefit.beside_a_pension or benefit.decrement == "disability"
        reaches_start = survival(leaver.on(life.mortality) if is_payee else leaver, wait)

    last_month = FOR_LIFE if benefit.term_years is None else 12 * benefit.term_years
    if benefit.ends_at is not None:
        last_month = min(last_month, max(12 * (benefit.ends_at - life.age), 0))
    first_rise = first_rise_of_new_pension(plan, round(12 * plan.exit_time))
    basis = valuation_basis(plan, first_rise, rises=not benefit.health, service=leaving.service)
    refund_years = round_half_up(leaving.balance / amount)
    if benefit.paid_to == "children":
        return with_cola(plan, basis, amount, lambda basis: annuity_certain(basis, last_month)) * plan.discount(wait)
    if benefit.paid_to == "couple":
        value = with_cola(plan, basis, amount, lambda basis: while_both_live(basis, life, spouse, last_month))
        return value * plan.married * reaches_start * plan.discount(wait)

    keep_normal_form = 1 - sum(benefit.elections.values())
    value = keep_normal_form * pension_value(
        plan, basis, amount, life, spouse, plan.married, benefit.form, last_month, refund_years
    )
    for form, share in benefit.elections.items():
        reduced = amount * option_factor(plan, basis, life, spouse, benefit.form, form, refund_years)
        value += share * pension_value(
            plan, basis, reduced, life, spouse, 1.0, form, last_month, refund_years, pop_up_to=amount
        )
    return value * reaches_start * plan.discount(wait)


def load(plan, status, name, health=False):
    factor = 1.0
    for rate, statuses, benefits in plan.loads:
        if (not statuses or status in statuses) and (name in benefits if benefits else not health):
            factor *= 1 + rate
    return factor


# Active members


class Career:
    """A member's service, pay and balance in each year. `as_assumed` ignores the census's balance and pay history."""

    def __init__(self, plan, member, as_assumed=False):
        self.plan, self.member = plan, member
        self.age = age_nearest(member.birth_date, plan.as_of)
        self.entry = -max(min(round_half_up(member.service / member.fte), self.age - FIRST_ENTRY_AGE), 0)
        self.start = self.entry if as_assumed else 0
        self.opening_balance = 0.0 if as_assumed else member.contribution_balance

        census_year = -1 if plan.salary_is == "prior_year" else 0
        self.full_pay = {census_year: member.salary}
        for year in range(census_year, LAST_AGE - self.age):
            self.full_pay[year + 1] = self.full_pay[year] * (1 + self.increase(year))
        for year in range(census_year - 1, self.entry - 1, -1):
            self.full_pay[year] = self.full_pay[year + 1] / (1 + self.increase(year))
        history = {census_year - 1: member.salary_1, census_year - 2: member.salary_2, census_year - 3: member.salary_3}
        known = {year: pay for year, pay in history.items() if pay is not None and not as_assumed}
        self.pay = {year: min(pay, plan.pay_limit) for year, pay in self.full_pay.items()}
        self.pay_for_averages = self.pay | {year: min(pay, plan.pay_limit) for year, pay in known.items()}
        oldest = min([census_year, *(year for year in known if year >= self.entry)])
        lower = min(self.pay_for_averages[oldest] / self.pay[oldest], 1) if self.pay[oldest] else 1
        self.pay_for_highest = self.pay_for_averages | {y: pay * lower for y, pay in self.pay.items() if y < oldest}

    def service(self, year, part=0.0):
        return max(self.member.service + year * self.member.fte, 0) + part * self.member.fte

    def increase(self, year):
        return self.plan.salary_increase(self.age + year, self.service(year))

    def life(self, year, kind):
        return Life(self.plan.mortality[kind], self.member.sex, self.age + year, self.plan.first_day.year + year)

    def final_average_pay(self, years, time):
        start = max(time - years, self.entry)
        if start == time:
            return self.pay_for_averages[floor(time)]
        earned = 0.0
        for year in range(floor(start), ceil(time)):
            earned += self.pay_for_averages[year] * (min(year + 1, time) - max(year, start))
        return earned / (time - start)

    def highest_average_pay(self, years, time):
        ends = range(self.entry + years, floor(time) + 1)
        earlier = [sum(self.pay_for_highest[year] for year in range(end - years, end)) / years for end in ends]
        return max([*earlier, self.final_average_pay(years, time)])

    def balance(self, time):
        rate, growth = self.plan.contribution_rate, 1 + self.plan.contribution_interest
        balance = self.opening_balance
        for year in range(self.start, ceil(time)):
            part = min(time - year, 1)
            balance = balance * growth**part + part * rate * self.pay[year] * growth ** (part / 2)
        return balance

    def when_tested(self, year):
        """The age and service at which eligibility is read."""
        return self.age + year + self.plan.eligibility_time, self.service(year, self.plan.eligibility_time)

    def exit_rates(self, year):
        plan, age, service = self.plan, self.age + year, self.service(year)
        eligible = plan.can_retire(*self.when_tested(year))
        rates = {
            "death": death_rate(self.life(year, "active")),
            "disability": plan.disability(age, service),
            "termination": 0.0 if eligible else plan.termination(age, service),
            "retirement": plan.retirement(*self.when_tested(year)) if eligible else 0.0,
        }
        if not plan.independent_rates:
            rates["retirement"] = min(rates["retirement"], 1 - rates["death"] - rates["disability"])
            return rates
        probabilities = {}
        for decrement, rate in rates.items():
            a, b, c = (other for name, other in rates.items() if name != decrement)
            probabilities[decrement] = rate * (1 - (a + b + c) / 2 + (a * b + a * c + b * c) / 3 - a * b * c / 4)
        return probabilities

    def years(self):
        """Each year, the chance of being at work as it starts, and its exit rates."""
        present = 1.0
        for year in count(self.start):
            rates = self.exit_rates(year)
            yield year, present, rates
            if (staying := 1 - sum(rates.values())) < 1e-12:
                return
            present *= staying

    def exit(self, year, accrued_to=inf):
        """The member on leaving in a year, counting service, pay and contributions only up to `accrued_to`."""
        leaves = year + self.plan.exit_time
        time = min(leaves, accrued_to)
        return Exit(
            age=self.age + leaves,
            service=self.service(floor(time), time % 1),
            balance=self.balance(time) * (1 + self.plan.contribution_interest) ** (leaves - time),
            final_average_pay=lambda years: self.final_average_pay(years, time),
            highest_average_pay=lambda years: self.highest_average_pay(years, time),
        )

    def service_to_earn(self, benefit, year):
        """The service over which a part that does not go by service is earned."""
        if benefit.decrement in ("retirement", "termination"):
            paying = (
                y
                for y in count(self.entry)
                if self.exit_rates(y)[benefit.decrement] and benefit.when(*self.when_tested(y))
            )
            year = next(paying)
        return self.service(year, self.plan.exit_time)

    def value_at_exit(self, benefit, year, leaving, accrued_to):
        plan = self.plan

        def earned(formula):
            whole, flat = formula(leaving), formula(leaving._replace(service=0, balance=0))
            if accrued_to == inf or not flat or (needed := self.service_to_earn(benefit, year)) <= leaving.service:
                return whole
            served = leaving.service / needed
            return min(whole, max(whole - (1 - served) * flat, served * formula(leaving._replace(service=needed))))

        if benefit.lump_sum:
            return earned(benefit.lump_sum)
        value = 0.0
        if amount := earned(benefit.annuity):
            starts = [year, year + 1] if plan.exit_time else [year]
            leavers = [self.life(start, "deferred") for start in starts]
            if benefit.reduced_from:
                amount *= early_factor(plan, benefit, leavers, leaving.service)
            for leaver in leavers:
                value += annuity_on_leaving(plan, benefit, amount, leaving, leaver) / len(starts)
        return max(value, earned(benefit.or_lump_sum)) if benefit.or_lump_sum else value

    def benefit_values(self, accrued_to=inf):
        """For each benefit, the present value of each year's exits."""
        plan, values = self.plan, {benefit.name: {} for benefit in self.plan.benefits}
        for year, present, rates in self.years():
            leaving = self.exit(year, accrued_to)
            for benefit in plan.benefits:
                if rates[benefit.decrement] and benefit.when(*self.when_tested(year)):
                    values[benefit.name][year] = (
                        present
                        * rates[benefit.decrement]
                        * benefit.probability
                        * self.value_at_exit(benefit, year, leaving, accrued_to)
                        * load(plan, "active", benefit.name, benefit.health)
                        * plan.discount(year + plan.exit_time - self.start)
                    )
        return values

    def pay_values(self, level=False, leavers_credited=False, last_exit=inf):
        """The present value of each year's pay, or with `level` of 1 a year."""
        plan, values = self.plan, defaultdict(float)
        for year, present, rates in self.years():
            leaving = sum(rates.values())
            if year >= last_exit + plan.exit_time:  # a year's pay counts if the year starts before that exit
                break
            if leaving > 1 - 1e-12:
                worked = plan.exit_time
            elif leavers_credited:
                worked = 1.0
            else:
                worked = 1 - leaving + leaving * plan.exit_time
            pay = 1.0 if level else self.pay[year]
            values[year] = present * worked * pay * plan.discount(year + plan.exit_time - self.start)
        return values


def pension_total(plan, values):
    return sum(sum(values[benefit.name].values()) for benefit in plan.benefits if not benefit.health)


def entry_age(plan, career, pvb):
    """The accrued liability, the normal cost and the value of future pay."""
    variants, level = plan.cost_method != "entry_age_gasb", plan.cost_method == "entry_age_amount"
    credited = variants and plan.leavers_credited
    from_entry = Career(plan, career.member, as_assumed=True)
    at_entry = from_entry.benefit_values()

    spans = defaultdict(float)  # the value at entry of the benefits that are funded up to each last exit
    for benefit in plan.benefits:
        if not benefit.health and (exits := {year: value for year, value in at_entry[benefit.name].items() if value}):
            last_exit = max(exits) if variants and plan.funding_span == "each_decrement" else inf
            spans[last_exit] += sum(exits.values())

    aal, normal_cost = pvb, 0.0
    for last_exit, benefits in spans.items():
        if pay_at_entry := sum(from_entry.pay_values(level, credited, last_exit).values()):
            rate = benefits / pay_at_entry
            future = career.pay_values(level, credited, last_exit)
            aal -= rate * sum(future.values())
            if variants and plan.new_entrant_load is True and future[0]:
                normal_cost += rate * (1.0 if level else career.pay[0]) * plan.discount(plan.exit_time)
            else:
                normal_cost += rate * future[0]
    if variants and plan.new_entrant_load is not True:
        normal_cost *= 1 + plan.new_entrant_load
    return aal, normal_cost, sum(career.pay_values().values())


def projected_unit_credit(plan, career, values):
    now = a_year_on = 0.0
    for benefit in plan.benefits:
        if not benefit.health:
            for year, value in values[benefit.name].items():
                service_then = career.service(year, plan.exit_time)
                now += value * career.service(0) / service_then if service_then else 0.0
                a_year_on += value * min(career.service(1) / service_then, 1) if service_then else value
    return now, a_year_on - now


def unit_credit(plan, career):
    now = pension_total(plan, career.benefit_values(accrued_to=0)) if career.member.service else 0.0
    return now, pension_total(plan, career.benefit_values(accrued_to=1)) - now


def value_active(plan, member):
    career = Career(plan, member)
    values = career.benefit_values()
    pvb = pension_total(plan, values)
    health = sum(sum(values[benefit.name].values()) for benefit in plan.benefits if benefit.health)
    if plan.cost_method.startswith("entry_age"):
        return Values(pvb, *entry_age(plan, career, pvb), health)
    if plan.cost_method == "projected_unit_credit":
        aal, normal_cost = projected_unit_credit(plan, career, values)
    else:
        aal, normal_cost = unit_credit(plan, career)
    return Values(pvb, aal, normal_cost, sum(career.pay_values().values()), health)


# Former members

LIVES = {
    "terminated_vested": "deferred",
    "retired": "retired",
    "drop": "retired",
    "disabled": "disabled",
    "long_term_disability": "disabled",
    "beneficiary": "beneficiary",
    "alternate_payee": "beneficiary",
}


def life_of(plan, member):
    age = age_nearest(member.birth_date, plan.as_of)
    return Life(plan.mortality[LIVES[member.status]], member.sex, age, plan.first_day.year)


def spouse_of(plan, member):
    if member.beneficiary_birth_date is None:
        return assumed_spouse(plan, life_of(plan, member))
    age = age_nearest(member.beneficiary_birth_date, plan.as_of)
    return Life(plan.mortality["spouse"], member.beneficiary_sex, age, plan.first_day.year)


def value_deferred(plan, member):
    life, spouse = life_of(plan, member), spouse_of(plan, member)
    wait = max(plan.deferred_start_age - life.age, 0)
    married = survival(spouse, wait) if member.beneficiary_birth_date else plan.married
    basis = valuation_basis(plan, first_rise_of_new_pension(plan, 0))
    form = Form(member.survivor_share, round(12 * member.certain_years))
    retiree = life.older(wait).on(plan.mortality["retired"])
    value = pension_value(plan, basis, member.annual_benefit, retiree, spouse.older(wait), married, form)
    return value * survival(life, wait) * plan.discount(wait)


def value_payee(plan, member):
    months_in_pay = completed_months(member.retirement_date, plan.first_day)
    basis = valuation_basis(plan, first_rise_in_pay(plan, months_in_pay))
    account = 0.0
    if member.status == "drop":
        years = member.drop_years_left
        basis = basis._replace(drop_years=years, drop_interest=plan.drop_interest)
        account = member.drop_balance * (1 + plan.drop_interest) ** years * plan.discount(years)
    form = Form(
        survivor_share=0.0 if LIVES[member.status] == "beneficiary" else member.survivor_share,
        certain_months=max(round(12 * member.certain_years) - months_in_pay, 0),
        pop_up=member.pop_up_benefit is not None,
        cash_refund=member.payment_form == "cash_refund",
    )
    last_month = FOR_LIFE
    if member.benefit_end_date:
        last_month = max(completed_months(plan.first_day, member.benefit_end_date) + 1, 0)  # the months begun by then
    return account + pension_value(
        plan,
        basis,
        member.annual_benefit,
        life_of(plan, member),
        spouse_of(plan, member),
        1.0,
        form,
        last_month,
        refund_years=round_half_up(12 * member.contribution_balance / member.annual_benefit) / 12,
        pop_up_to=member.pop_up_benefit,
        base=member.base_benefit if plan.cola.simple else None,
    )


def value_retiree_health(plan, member):
    if member.status != "retired" or not plan.retiree_health:
        return 0.0
    amount, take_up, ends_at = plan.retiree_health
    life = life_of(plan, member)
    factor = life_annuity(valuation_basis(plan, 12, rises=False), life, 0, max(12 * (ends_at - life.age), 0))
    married = 1.0 if member.beneficiary_birth_date or member.survivor_share else plan.married
    both = while_both_live(valuation_basis(plan, 12, rises=False), life, spouse_of(plan, member))
    return take_up * amount * factor + plan.couples_health * married * both


def value_member(plan, member):
    """One member's `Values`."""
    if member.status == "active":
        return value_active(plan, member)
    if member.status == "terminated_nonvested":
        value = member.contribution_balance * load(plan, member.status, "refund")
    else:
        value = value_deferred(plan, member) if member.status == "terminated_vested" else value_payee(plan, member)
        value *= load(plan, member.status, "pension")
    return Values(value, value, health_pvb=value_retiree_health(plan, member))
