"""A second valuation, one member and one payment at a time, written from docs/valuation-methods.md.

It shares no code with Muster. Time is counted in years from the valuation date, so that year 0 is the coming one.
Start reading at `value_member`, at the end.
"""

import calendar
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
    floor: float = 0.0
    from_80: float = 1.0  # a further multiplier
    disabled_share: float = 0.0  # blended in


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
    drop_share: float = 1.0
    drop_deposits: str = "compound"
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
    cash_balance: float = 0.0
    life: Life | None = None  # at the start of the year
    pay: float = 0.0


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
    paid_on: str = "start"
    interest_credit: float = 0.0
    as_if_elected: Form | None = None
    offsets: str | None = None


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
    pay_limits: Callable | None = None  # by calendar year
    pay_credit: float = 0.0
    interest_credit: float = 0.0
    deposit_interest: str = "compound"  # of every account
    drop_interest: float = 0.0
    drop_share: float = 1.0
    drop_contributions: float = 0.0
    drop_entry: Callable | None = None
    drop_years: int = 0
    terminates: Callable | None = None
    is_disabled: Callable = lambda age, service: True
    retirement_after: Callable | None = None  # by whole years since first eligible
    burial: float = 0.0  # on the death of a retiree, or of a vested member who has started a pension
    retiree_health: tuple | None = None  # for those already retired: yearly amount, take-up, last age
    couples_health: float = 0.0  # and a yearly amount more while they have a spouse
    loads: tuple = ()
    salary_is: str = "coming_year"
    exit_time: float = 0.5  # when pay is earned too
    exit_times: dict = field(default_factory=dict)  # of the decrements that have their own
    exact_final_age: bool = False
    eligibility_service: str = "exact"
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
    cash_balance: float = 0.0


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

    def base(first):
        tables = (soa_table(name, sex) for name in (first, "Employee", "Retiree"))
        return next(table[table_age] for table in tables if table_age in table)

    rate = (1 - mortality.disabled_share) * base(mortality.table) + mortality.disabled_share * base("Disabled")
    rate *= mortality.multiplier * (mortality.from_80 if age >= 80 else 1)
    if mortality.projected:
        rate *= improvement(sex, age, year, mortality.scale_multiplier)
    return min(max(rate, mortality.floor), 1.0)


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
                j = basis.drop_interest
                in_year = {"compound": (1 + j) ** (1 - time), "simple": 1 + j / 2, "none": 1}[basis.drop_deposits]
                growth = basis.drop_share * in_year * (1 + j) ** (basis.drop_years - year - 1)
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


def spouses_factor(plan, benefit, leavers, service):
    """What the spouse keeps of a life pension of 1 that the member had converted. Two ages' values are added first."""
    basis = valuation_basis(plan, first_rise_of_new_pension(plan, round(12 * plan.exit_time)), service=service)
    single = joint = 0.0
    for leaver in leavers:
        wait = max(ceil(benefit.starts_at) - leaver.age, 0)
        life = leaver.older(wait).on(plan.mortality["retired"])
        spouse = assumed_spouse(plan, life)
        if own := plan.equivalence:
            basis = basis._replace(interest=own.interest, widowed=own.mortality, cola=own.cola)
            leaver, life, spouse = (each.on(own.mortality) for each in (leaver, life, spouse))
        deferred = survival(leaver, wait) / (1 + basis.interest) ** wait
        single += deferred * life_annuity(basis, life)
        joint += deferred * form_factor(basis, life, spouse, 1.0, benefit.as_if_elected)
    return benefit.as_if_elected.survivor_share * single / joint


def conversion_factor(plan, leaving):
    """`annuity_factor(age)`."""
    own = plan.equivalence
    basis, part = Basis(own.interest, plan.payments, own.mortality, own.cola), leaving.age - leaving.life.age
    now, later = (life_annuity(basis, leaving.life.on(own.mortality).older(years)) for years in (0, 1))
    return (1 - part) * now + part * later


def later_lump_sum(plan, benefit, life, afterwards, payee_from):
    """The value of 1 that waits for `starts_at` or a death. `afterwards` is the mortality from the age `payee_from`."""
    wait, value, alive = max(ceil(benefit.starts_at) - life.age, 0), 0.0, 1.0
    growth = (1 + benefit.interest_credit) / (1 + plan.interest)
    for year in range(LAST_AGE + 1 - life.age):
        if year == wait and benefit.paid_on != "death":
            return value + alive * growth**year
        q = death_rate(life.older(year) if life.age + year < payee_from else life.older(year).on(afterwards))
        if benefit.paid_on == ("start_or_death" if year < wait else "death"):
            value += alive * q * growth ** (year + 0.5)
        alive *= 1 - q
    return value


def in_drop(plan, basis, years):
    terms = {"drop_interest": plan.drop_interest, "drop_share": plan.drop_share, "drop_deposits": plan.deposit_interest}
    return basis._replace(drop_years=years, **terms)


def on_drop_deposits(plan, life, years):
    """What members get back for depositing 1 a year, less those deposits."""
    level = valuation_basis(plan, 12, rises=False)
    back = life_annuity(in_drop(plan, level, years)._replace(drop_share=1.0), life, 0, 12 * years)
    return back - life_annuity(level, life, 0, 12 * years)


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


def annuity_on_leaving(plan, benefit, amount, leaving, leaver, drop_years=0, payee_from=inf):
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
        starts = min(payee_from, benefit.starts_at)
        deferred = 0 if is_payee else max(ceil(starts) - leaver.age, 0)
        reaches_start = survival(leaver, deferred) * survival(
            leaver.older(deferred).on(life.mortality), wait - deferred
        )

    last_month = FOR_LIFE if benefit.term_years is None else 12 * benefit.term_years
    if benefit.ends_at is not None:
        last_month = min(last_month, max(12 * (benefit.ends_at - life.age), 0))
    first_rise = first_rise_of_new_pension(plan, round(12 * plan.exit_time))
    basis = valuation_basis(plan, first_rise, rises=not benefit.health, service=leaving.service)
    refund_years = round_half_up(leaving.balance / amount)
    on_its_own = basis
    if not (wait or benefit.health or benefit.paid_to):
        basis = in_drop(plan, basis, drop_years)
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
        reduced = amount * option_factor(plan, on_its_own, life, spouse, benefit.form, form, refund_years)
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
        self.opening_cash = 0.0 if as_assumed else member.cash_balance

        census_year = -1 if plan.salary_is == "prior_year" else 0
        self.full_pay = {census_year: member.salary}
        for year in range(census_year, LAST_AGE - self.age):
            self.full_pay[year + 1] = self.full_pay[year] * (1 + self.increase(year))
        for year in range(census_year - 1, self.entry - 1, -1):
            self.full_pay[year] = self.full_pay[year + 1] / (1 + self.increase(year))
        history = {census_year - 1: member.salary_1, census_year - 2: member.salary_2, census_year - 3: member.salary_3}
        known = {year: pay for year, pay in history.items() if pay is not None and not as_assumed}
        self.pay = {year: min(pay, self.limit(year)) for year, pay in self.full_pay.items()}
        self.pay_for_averages = self.pay | {year: min(pay, self.limit(year)) for year, pay in known.items()}
        oldest = min([census_year, *(year for year in known if year >= self.entry)])
        lower = min(self.pay_for_averages[oldest] / self.pay[oldest], 1) if self.pay[oldest] else 1
        self.pay_for_highest = self.pay_for_averages | {y: pay * lower for y, pay in self.pay.items() if y < oldest}

    def limit(self, year):
        return self.plan.pay_limits(self.plan.first_day.year + year) if self.plan.pay_limits else self.plan.pay_limit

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

    def account(self, balance, rate, interest, time):
        for year in range(self.start, ceil(time)):
            part = min(time - year, 1)
            in_year = {"compound": (1 + interest) ** (part / 2), "simple": 1 + interest * part / 2, "none": 1}
            balance = (
                balance * (1 + interest) ** part + part * rate * self.pay[year] * in_year[self.plan.deposit_interest]
            )
        return balance

    def balance(self, time):
        return self.account(self.opening_balance, self.plan.contribution_rate, self.plan.contribution_interest, time)

    def cash_balance(self, time):
        return self.account(self.opening_cash, self.plan.pay_credit, self.plan.interest_credit, time)

    def as_counted(self, service):
        """For eligibility."""
        return {"exact": service, "nearest": round_half_up(service), "completed": floor(service)}[
            self.plan.eligibility_service
        ]

    def tested_at(self, year, time):
        return self.age + year + time, self.as_counted(self.service(year, time))

    def when_tested(self, year):
        """The age and service at which eligibility is read."""
        return self.tested_at(year, 0.0 if self.is_final(year) else self.plan.eligibility_time)

    def retirement_rate(self, age, service):
        if self.plan.retirement_after is None:
            return self.plan.retirement(age, service)
        fte, years = self.member.fte, 0
        while years + 1 <= service / fte and self.plan.can_retire(
            age - years - 1, self.as_counted(max(service - (years + 1) * fte, 0))
        ):
            years += 1
        return self.plan.retirement_after(years)

    def is_final(self, year):
        at_start = self.tested_at(year, 0.0)
        is_final = self.plan.exact_final_age and self.plan.can_retire(*at_start)
        return bool(is_final) and self.retirement_rate(*at_start) == 1

    def exit_time(self, decrement, year):
        return 0.0 if self.is_final(year) else self.plan.exit_times.get(decrement, self.plan.exit_time)

    def retiring(self, year):
        """The rates of retiring at once, and of entering DROP."""
        if not self.plan.can_retire(*(tested := self.tested_at(year, self.plan.eligibility_time))):
            return 0.0, 0.0
        entering = self.plan.drop_entry(*tested) if self.plan.drop_entry else 0.0
        return min(self.retirement_rate(*tested), 1 - entering), entering

    def exit_rates(self, year):
        plan, age, service, tested = self.plan, self.age + year, self.service(year), self.when_tested(year)
        if self.is_final(year):
            return {"death": 0.0, "disability": 0.0, "termination": 0.0, "retirement": 1.0}
        terminates = plan.terminates(*tested) if plan.terminates else not plan.can_retire(*tested)
        stated = {
            "death": death_rate(self.life(year, "active")),
            "disability": plan.disability(age, service) if plan.is_disabled(*tested) else 0.0,
            "termination": plan.termination(age, service) if terminates else 0.0,
            "retirement": sum(self.retiring(year)),
        }
        found = {}
        for time in (0.0, 0.5, 1.0):
            rates = {name: rate * (self.exit_time(name, year) == time) for name, rate in stated.items()}
            present = 1 - sum(found.values())
            for decrement in (name for name in stated if self.exit_time(name, year) == time):
                a, b, c = (other for name, other in rates.items() if name != decrement)
                alone = present * (1 - (a + b + c) / 2 + (a * b + a * c + b * c) / 3 - a * b * c / 4)
                found[decrement] = min(
                    rates[decrement] * (alone if plan.independent_rates else 1), 1 - sum(found.values())
                )
        return found

    def years(self):
        """Each year, the chance of being at work as it starts, and its exit rates."""
        present = 1.0
        for year in count(self.start):
            rates = self.exit_rates(year)
            yield year, present, rates
            if (staying := 1 - sum(rates.values())) < 1e-12:
                return
            present *= staying

    def exit(self, year, accrued_to=inf, decrement="retirement"):
        """The member on leaving in a year, counting service, pay and contributions only up to `accrued_to`."""
        leaves = year + self.exit_time(decrement, year)
        time = min(leaves, accrued_to)
        return Exit(
            age=self.age + leaves,
            service=self.service(floor(time), time % 1),
            balance=self.balance(time) * (1 + self.plan.contribution_interest) ** (leaves - time),
            final_average_pay=lambda years: self.final_average_pay(years, time),
            highest_average_pay=lambda years: self.highest_average_pay(years, time),
            cash_balance=self.cash_balance(time) * (1 + self.plan.interest_credit) ** (leaves - time),
            life=self.life(year, "retired"),
            pay=self.pay[min(year, accrued_to)],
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
        return self.service(year, self.exit_time(benefit.decrement, year))

    def value_at_exit(self, benefit, year, leaving, accrued_to):
        plan = replace(self.plan, exit_time=self.exit_time(benefit.decrement, year))
        leavers = [
            self.life(start, "deferred")
            for start in sorted({year + floor(plan.exit_time), year + ceil(plan.exit_time)})
        ]
        at_once, entering = self.retiring(year) if benefit.decrement == "retirement" else (1.0, 0.0)
        into_drop = entering and entering / (entering + at_once)

        def earned(formula):
            whole, flat = formula(leaving), formula(leaving._replace(service=0, balance=0, cash_balance=0))
            if accrued_to == inf or not flat or (needed := self.service_to_earn(benefit, year)) <= leaving.service:
                return whole
            served = leaving.service / needed
            return min(whole, max(whole - (1 - served) * flat, served * formula(leaving._replace(service=needed))))

        if benefit.name == "deposits":
            back = sum(on_drop_deposits(plan, each.on(plan.mortality["retired"]), plan.drop_years) for each in leavers)
            return into_drop * earned(benefit.annuity) * back / len(leavers)
        if benefit.lump_sum and (benefit.starts_at or benefit.paid_on == "death"):
            first = self.payee_from(benefit, year)
            later = sum(later_lump_sum(plan, benefit, each, plan.mortality["retired"], first) for each in leavers)
            return earned(benefit.lump_sum) * later / len(leavers)
        if benefit.lump_sum:
            return earned(benefit.lump_sum)
        value = 0.0
        offset = (earned(b.annuity) for b in plan.benefits if b.name == benefit.offsets)
        if amount := min([earned(benefit.annuity), *offset]):
            if benefit.as_if_elected:
                amount *= spouses_factor(plan, benefit, leavers, leaving.service)
            if benefit.reduced_from:
                amount *= early_factor(plan, benefit, leavers, leaving.service)
            for leaver in leavers:
                for chance, years in ((1 - into_drop, 0), (into_drop, plan.drop_years)):
                    value += chance and chance * annuity_on_leaving(
                        plan, benefit, amount, leaving, leaver, years, self.payee_from(benefit, year)
                    ) / len(leavers)
        value = -value if benefit.offsets else value
        return max(value, earned(benefit.or_lump_sum)) if benefit.or_lump_sum else value

    def payee_from(self, benefit, year):
        """The age at which the leaver's own pension starts."""
        pensions = [b for b in self.plan.benefits if b.annuity and not (b.health or b.offsets or b.paid_to)]
        due = [b for b in pensions if b.decrement == benefit.decrement and b.when(*self.when_tested(year))]
        sure = [b for b in due if benefit.lump_sum or b.name == benefit.offsets or b.probability == 1]
        return min((b.starts_at for b in sure), default=benefit.starts_at)

    def benefit_values(self, accrued_to=inf):
        """For each benefit, the present value of each year's exits."""
        plan, values = self.plan, {benefit.name: {} for benefit in self.plan.benefits}
        for year, present, rates in self.years():
            for benefit in plan.benefits:
                if rates[benefit.decrement] > 1e-15 and benefit.when(*self.when_tested(year)):
                    leaving = self.exit(year, accrued_to, benefit.decrement)
                    values[benefit.name][year] = (
                        present
                        * rates[benefit.decrement]
                        * benefit.probability
                        * self.value_at_exit(benefit, year, leaving, accrued_to)
                        * load(plan, "active", benefit.name, benefit.health)
                        * plan.discount(year + self.exit_time(benefit.decrement, year) - self.start)
                    )
        return values

    def pay_values(self, level=False, leavers_credited=False, last_exit=inf):
        """The present value of each year's pay, or with `level` of 1 a year."""
        plan, values = self.plan, defaultdict(float)
        for year, present, rates in self.years():
            leaving = sum(rates.values())
            if year >= last_exit:  # a year's pay counts if the year starts before that exit
                break
            worked = 1 - leaving + sum(rate * self.exit_time(name, year) for name, rate in rates.items())
            if leaving > 1 - 1e-12:
                worked = worked if worked > 1e-12 else 0.0
            elif leavers_credited:
                worked = 1.0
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
            last_exit = max(exits) + career.exit_time(benefit.decrement, max(exits))
            last_exit = last_exit if variants and plan.funding_span == "each_decrement" else inf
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
                service_then = career.service(year, career.exit_time(benefit.decrement, year))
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
        basis = in_drop(plan, basis, years)
        account = member.drop_balance * (1 + plan.drop_interest) ** years * plan.discount(years)
        account += plan.drop_contributions * (member.salary or 0) * on_drop_deposits(plan, life_of(plan, member), years)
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
        if member.status in ("retired", "terminated_vested") and plan.burial:
            starts_at = plan.deferred_start_age * (member.status != "retired")
            on_death = Benefit("burial", "", paid_on="death", starts_at=starts_at)
            on_death = later_lump_sum(plan, on_death, life_of(plan, member), plan.mortality["retired"], starts_at)
            value += plan.burial * on_death * load(plan, member.status, "burial")
    return Values(value, value, health_pvb=value_retiree_health(plan, member))
