"""The provisions of five public plans, each as a project file in tests/plans, against sums worked out here.

Each project's heading says which figures come from the plan's audit report. Birthdays fall on the valuation date,
and in a table `dies_at_80.csv` nobody dies before 80 and everybody dies in that year of age.
"""

from math import prod

import pytest

from support import ROOT, analyze


def close(expected):
    return pytest.approx(expected, rel=1e-9)


class Valued:
    def __init__(self, name):
        self.query = analyze(ROOT / "tests" / "plans" / name)

    def member(self, member_id, columns="pvb", view="member_values"):
        [row] = self.query(f"select {columns} from results.{view} where member_id = '{member_id}'")
        return row if len(row) > 1 else row[0]

    def benefits(self, member_id):
        return dict(self.query(f"select benefit, pvb from results.benefit_values where member_id = '{member_id}'"))

    def scenario(self, name, fund):
        [row] = self.query(
            "select sum(pvb), sum(aal), sum(normal_cost) from results.scenarios "
            f"where scenario = '{name}' and fund = '{fund}'"
        )
        return row


COSTS = "pvb, aal, normal_cost"


def yearly(interest, first_age, last_age, cola=0):
    """1 a year in advance from `first_age` to `last_age`, valued at the first payment."""
    return sum(((1 + cola) / (1 + interest)) ** year for year in range(last_age - first_age + 1))


def life(age, deaths):
    """The chance of being alive each month from now, given the death rates by age that are not 0."""

    def alive(month):
        years, months = divmod(month, 12)
        return prod(1 - deaths.get(age + year, 0) for year in range(years)) * (
            1 - deaths.get(age + years, 0) * months / 12
        )

    return alive


def monthly(interest, rate_of_pay, start=0):
    """The value now of monthly payments from the month `start`; `rate_of_pay` gives a month's, as a yearly figure."""
    return sum(rate_of_pay(month) / 12 / (1 + interest) ** (month / 12) for month in range(start, 12 * 70))


def rises(month, first):
    """The yearly rises so far, if the payment of the month `first` is the first to rise."""
    return max((month - first) // 12 + 1, 0)


class Career:
    """Exits at the start of a year. `exits` is {age: {benefit: (rate, value at the exit)}}; by its last, all go."""

    def __init__(self, interest, exits):
        self.v, self.exits = 1 / (1 + interest), exits

    def staying(self, age):
        return 1 - sum(rate for rate, _ in self.exits.get(age, {}).values())

    def reach(self, age, later):
        return prod(map(self.staying, range(age, later))) * self.v ** (later - age)

    def benefits(self, age, only=None):
        return sum(
            self.reach(age, at) * rate * value
            for at, due in self.exits.items()
            for name, (rate, value) in due.items()
            if at >= age and only in (None, name)
        )

    def pay(self, age, growth=0, until=None, credited=False):
        """The value of 1 a year from `age`, for those who stay each year or, if `credited`, who start it."""
        return sum(
            self.reach(age, at) * (1 if credited else self.staying(at)) * (1 + growth) ** (at - age)
            for at in range(age, until or max(self.exits))
        )

    def entry_age(self, entry, age, growth=0):
        """Present value, accrued liability and normal cost, with one level cost over the whole career."""
        cost = self.benefits(entry) / self.pay(entry, growth) * (1 + growth) ** (age - entry)
        return self.benefits(age), self.benefits(age) - cost * self.pay(age, growth), cost * self.staying(age)


# Utah


@pytest.fixture(scope="module")
def utah():
    return Valued("utah")


def utah_pension(first_age, last_age=80):
    return yearly(0.0695, first_age, last_age, cola=0.025)


def utah_average(salary, years_on, years=3):
    return sum(salary * 1.0325 ** (years_on - back) for back in range(1, years + 1)) / years


def test_utah_retirement_rates_by_kind_of_eligibility_with_early_factors(utah):
    # 10% while reduced, 40% in the first unreduced year, then 20%. She entered at 43 and is 63.
    rates_and_factors = {62: (0.1, 0.91), 63: (0.1, 0.94), 64: (0.1, 0.97), 65: (0.4, 1), 66: (0.2, 1), 67: (1, 1)}
    exits = {
        age: {"pension": (rate, 0.02 * (age - 43) * utah_average(60_000, age - 63) * factor * utah_pension(age))}
        for age, (rate, factor) in rates_and_factors.items()
    }
    assert utah.member("near retirement", COSTS) == close(Career(0.0695, exits).entry_age(43, 63, growth=0.0325))


@pytest.mark.parametrize(
    ("member", "service", "balance", "refund_rate"),
    [("tier 1 man", 10, 30_000, 0.35), ("tier 1 woman", 4, 12_000, 0.5)],
)
def test_utah_tier_1_leavers_elect_refunds_by_sex_and_service(utah, member, service, balance, refund_rate):
    deferred = 0.02 * service * utah_average(50_000, 0) * utah_pension(65) / 1.0695**25
    values = utah.benefits(member)
    assert values["refund"] == close(0.2 * refund_rate * balance)
    assert values["deferred pension"] == close(0.2 * (1 - refund_rate) * deferred)


def test_utah_tier_2_leavers_take_the_greater_of_refund_and_pension(utah):
    deferred = 0.015 * 8 * utah_average(50_000, 0, years=5) * utah_pension(65) / 1.0695**25
    assert 5_000 < deferred < 25_000
    assert utah.benefits("tier 2 small balance")["deferred pension"] == close(0.2 * deferred)
    assert utah.benefits("tier 2 large balance")["deferred pension"] == close(0.2 * 25_000)


def utah_officer():
    """He is 54 with 20 years, and his wife is 51. Of 4% disabled, a quarter are on duty; of 1% dying, 40%."""
    average = utah_average(80_000, 0)
    return {
        "duty disability": 0.04 * 0.25 * 0.5 * average * utah_pension(54, 70),
        "ordinary disability": 0.04 * 0.75 * 0.4 * average * utah_pension(54, 70),
        "duty death": 0.01 * 0.4 * average / 2,
        "spouse's pension": 0.01 * 0.75 * 0.4 * average * utah_pension(51, 85),
        "service pension": 0.95 * 0.42 * utah_average(80_000, 1) * utah_pension(55, 75) / 1.0695,
    }


def test_utah_public_safety_has_duty_and_ordinary_shares(utah):
    assert utah.benefits("officer") == close(utah_officer())


def test_utah_groups_have_their_own_mortality(utah):
    assert utah.member("retired clerk") == close(30_000 * utah_pension(70, 80))
    assert utah.member("retired officer") == close(30_000 * utah_pension(70, 75))


def test_utah_legislators_have_a_level_dollar_cost(utah):
    career = Career(0.0695, {65: {"pension": (1, 360 * 13 * utah_pension(65))}})
    assert utah.member("legislator", COSTS) == close(career.entry_age(52, 60))


def test_utah_long_term_disability_earns_service_until_the_pension_starts(utah):
    assert utah.member("on disability") == close(0.02 * 20 * 40_000 * utah_pension(65, 70) / 1.0695**5)


def test_utah_aggregate_cost_spreads_what_the_assets_leave(utah):
    # The fund's one active member has one year left, so that year bears it all.
    pvb = sum(utah_officer().values()) + 30_000 * utah_pension(70, 75)
    assert utah.scenario("aggregate", "safety") == close((pvb, 500_000, pvb - 500_000))


# Texas Emergency Services


@pytest.fixture(scope="module")
def texas():
    return Valued("texas_emergency")


def texas_career(entry, contribution, married, spouse_age_at_51, terminations):
    def accrued(age):
        return 4.8 * contribution * (age - entry)

    def pension(age):
        return yearly(0.075, age, 80)

    exits = {
        age: {"retirement": (rate, accrued(age) * pension(age))}
        for age, rate in {57: 0.25, 58: 0.25, 59: 0.25, 60: 1}.items()
    }
    exits[51] = {
        "disability": (0.01, max(accrued(51), 4_800) * pension(51)),
        "death": (0.002, 100_000 + married * accrued(51) * 2 / 3 * pension(spouse_age_at_51)),
    }
    for age, rate in terminations.items():
        vested = age - entry >= 10
        exits[age] = {"termination": (rate, vested * accrued(age) * pension(58) / 1.075 ** (58 - age))}
    return Career(0.075, exits)


VOLUNTEERS = pytest.mark.parametrize(
    ("member", "entry", "age", "career"),
    [
        ("aged 57", 47, 57, texas_career(47, 200, 0.9, 49, {49: 0.15})),
        ("aged 50", 40, 50, texas_career(40, 36, 0.5, 53, {42: 0.3, 52: 0.2})),
    ],
)


@pytest.mark.parametrize(
    ("scenario", "published", "exact"),
    [
        ("undiscounted", 2.31, 1 + 0.75 + 0.75**2),
        ("undiscounted_recommended", 1.73, 0.75 + 0.75**2 + 0.75**3),
    ],
)
def test_texas_published_expected_service(texas, scenario, published, exact):
    # The audit's worked example. Either way the normal cost is a whole year's, so future costs over it are years.
    pvb, aal, normal_cost = texas.scenario(scenario, "aged 57")
    assert (pvb - aal) / normal_cost == close(exact)
    assert round((pvb - aal) / normal_cost, 2) == published


@VOLUNTEERS
def test_texas_funds_each_benefit_while_it_can_arise_and_credits_leavers(texas, member, entry, age, career):
    future_costs = normal_cost = 0
    for benefit, last_age in {"retirement": 60, "termination": 52, "disability": 51, "death": 51}.items():
        cost = career.benefits(entry, benefit) / career.pay(entry, until=last_age, credited=True)
        future_costs += cost * career.pay(age, until=last_age, credited=True)
        normal_cost += cost * (age < last_age)
    pvb = career.benefits(age)
    assert texas.member(member, COSTS) == close((pvb, pvb - future_costs, normal_cost))


@VOLUNTEERS
def test_texas_recommended_cost_is_level_and_replaces_leavers(texas, member, entry, age, career):
    pvb, aal, normal_cost = career.entry_age(entry, age)
    assert texas.scenario("recommended", member) == close((pvb, aal, normal_cost / career.staying(age)))


@VOLUNTEERS
def test_texas_gasb_cost_grows_with_inflation_over_the_whole_career(texas, member, entry, age, career):
    assert texas.scenario("gasb", member) == close(career.entry_age(entry, age, growth=0.03))


# Maine


@pytest.fixture(scope="module")
def maine():
    return Valued("maine")


MAINE_CAP = 22_810.25


def maine_pension(amount, age, first_cola, cola=0.022, cap=MAINE_CAP, start=0):
    alive, rising = life(age, {80: 1}), min(amount, cap)
    return monthly(0.0675, lambda m: alive(m) * (amount - rising + rising * (1 + cola) ** rises(m, first_cola)), start)


def september(year):
    """Months from 1 July 2020."""
    return 12 * (year - 2020) + 2


@pytest.mark.parametrize(
    ("member", "amount", "age", "first_year"),
    [
        ("over the cap", 40_000, 70, 2020),
        ("retired in March", 18_000, 65, 2021),  # 12 months in pay on 1 March 2021
        ("early at 60", 18_000, 60, 2023),  # 12 months past 62 on 30 June 2023
        ("early and just 62", 18_000, 62, 2021),
        ("early and 63", 18_000, 63, 2020),
        ("early with 1993 service", 18_000, 60, 2020),  # age does not matter
    ],
)
def test_maine_retirees_have_a_capped_september_cola(maine, member, amount, age, first_year):
    assert maine.member(member) == close(maine_pension(amount, age, september(first_year)))


def test_maine_districts_wait_24_months_and_have_no_cap(maine):
    assert maine.member("district") == close(maine_pension(40_000, 65, september(2022), cola=0.0191, cap=40_000))
    assert maine.member("district without cola") == close(maine_pension(40_000, 65, 0, cola=0))


@pytest.mark.parametrize(
    ("member", "service", "load", "terms"),
    [
        ("teacher since 1980", 40, 0.0075, {"first_cola": 20, "cap": MAINE_CAP * 1.022**2}),
        ("state since 1983", 37, 0.0048, {"first_cola": 20, "cap": MAINE_CAP * 1.022**2}),  # just 10 years in 1993
        ("state since 1984", 36, 0, {"first_cola": 20, "cap": MAINE_CAP * 1.022**2}),
        ("district since 1980", 40, 0, {"first_cola": 32, "cap": 70_000, "cola": 0.0191}),
    ],
)
def test_maine_mid_year_retirements_wait_20_months_and_carry_leave_loads(maine, member, service, load, terms):
    # All retire on 31 December 2020, between 65 and 66. A 12-month wait ends in time for September 2022.
    average = 70_000 * (0.5 + 1.0275**-1 + 1.0275**-2 + 0.5 * 1.0275**-3) / 3
    amount = 0.02 * (service + 0.5) * average
    at_exit = (maine_pension(amount, 65, **terms) + maine_pension(amount, 66, **terms)) / 2
    assert maine.member(member) == close((1 + load) * at_exit / 1.0675**0.5)


def test_maine_vested_leavers_take_the_greater_of_refund_and_pension(maine):
    young = maine_pension(4_000, 30, september(2053), start=12 * 32)
    older = maine_pension(4_000, 55, september(2028), start=12 * 7)
    assert young < 20_000 < older
    assert maine.member("young leaver") == close(20_000)
    assert maine.member("older leaver") == close(older)


# Dallas Police and Fire


@pytest.fixture(scope="module")
def police():
    return Valued("dallas_police_fire")


def police_cola(month):
    """2% of the first pension each October from 2053, in months from January 2018."""
    return 0.02 * rises(month, 12 * (2053 - 2018) + 9)


def police_pension(age, start=0, last_age=90):
    alive = life(age, {last_age: 1})
    return monthly(0.0725, lambda m: alive(m) * (1 + police_cola(m)), start)


def police_accrued(service, years_on, salary):
    old = service - 4 / 12  # September to December 2017 came after the change
    return (0.03 * old + 0.025 * (service + years_on - old)) * salary


def test_police_cola_is_simple_on_the_base_pension_from_2053(police):
    alive = life(50, {90: 1})
    assert police.member("retired") == close(monthly(0.0725, lambda m: alive(m) * (56_000 + 50_000 * police_cola(m))))
    paid = dict(police.query("select year, payments from results.cash_flows where status = 'retired'"))
    assert [paid[2052], paid[2053], paid[2054]] == close([56_000, 56_000 + 250, 56_000 + 1_000 + 250])


def test_police_drop_account_earns_nothing_and_is_paid_after_eight_years(police):
    account = 300_000 + 3 * 60_000
    assert police.member("in drop") == close(account / 1.0725**3 + 60_000 * police_pension(55, start=36))
    paid = police.query("select year, payments from results.cash_flows where status = 'drop' and year <= 2022")
    assert {year: amount for year, amount in paid if abs(amount) > 0.005} == close(
        {2021: account + 60_000, 2022: 60_000}
    )


@pytest.mark.parametrize(
    ("member", "age", "service", "salary", "retires_at", "stays"),
    [
        ("25 years", 55, 25, 90_000, 55, 1),
        ("20 years too late", 55, 20, 90_000, 58, 1),
        ("hired in 2013", 40, 5, 60_000, 60, 0.88),
    ],
)
def test_police_elections_are_priced_on_the_plans_own_basis(police, member, age, service, salary, retires_at, stays):
    # The 100% option is priced at 5%, with no COLA and both dying at 80, and valued with him at 90 and her at 95.
    he, she = life(retires_at, {80: 1}), life(retires_at - 3, {80: 1})
    own, widow = monthly(0.05, he), monthly(0.05, lambda m: she(m) * (1 - he(m)))
    reduced = (own + 0.5 * widow) / (own + widow)

    start = 12 * (retires_at - age)
    he, she = life(age, {90: 1}), life(age - 3, {95: 1})
    own = police_pension(age, start)
    widow = monthly(0.0725, lambda m: she(m) * (1 - he(m)) * (1 + police_cola(m)), start)
    factor = 0.25 * own + 0.45 * (own + 0.5 * widow) + 0.3 * reduced * (own + widow)
    expected = stays * police_accrued(service, retires_at - age, salary) * factor
    assert police.benefits(member)["service pension"] == close(expected)


def test_police_disability_counts_at_least_20_years(police):
    expected = 0.02 * 0.025 * 20 * 60_000 * police_pension(40, last_age=80)
    assert police.benefits("hired in 2013")["duty disability"] == close(expected)


def test_police_past_leavers_defer_to_50_and_future_ones_to_58(police):
    assert police.member("left") == close(15_000 * police_pension(45, start=12 * 5))
    expected = 0.1 * police_accrued(5, 0, 60_000) * police_pension(40, start=12 * 18)
    assert police.benefits("hired in 2013")["deferred pension"] == close(expected)


# Dallas Employees


@pytest.fixture(scope="module")
def employees():
    return Valued("dallas_employees")


MEN, WOMEN = {70: 0.5 * 1.09, 71: 1}, {70: 0.5 * 1.03, 71: 1}


def employees_pension(share_paid, cola=0.0275):
    """1 a year with a simple rise on each anniversary."""
    return monthly(0.08, lambda m: share_paid(m) * (1 + cola * (m // 12)))


def test_employees_tier_a_is_joint_and_half_with_ten_years_certain(employees):
    he, she = life(65, MEN), life(62, {85: 1})
    factor = employees_pension(lambda m: 1 if m < 120 else he(m) + 0.8 * 0.5 * she(m) * (1 - he(m)))
    assert employees.member("tier A") == close(0.0275 * 28 * 60_000 * factor)


def test_employees_tier_b_is_reduced_early_and_certain_for_ten_years(employees):
    # At 63 with 17 years she has 80 points, which is not over 80. Half go at 64, reduced, and the rest at 65.
    def pension(age):
        she = life(age, WOMEN)
        return employees_pension(lambda m: 1 if m < 120 else she(m), cola=0.0235)

    expected = 0.025 * 60_000 * (0.5 * 18 * 0.9 * pension(64) / 1.08 + 0.5 * 19 * pension(65) / 1.08**2)
    assert employees.member("tier B") == close(expected)


def test_employees_health_supplement_is_level_and_reported_apart(employees):
    assert employees.member("tier A", view="health_values") == close(1_500 * monthly(0.08, life(65, MEN)))


def test_employees_refund_earns_no_interest(employees):
    # A quarter leave next year, at 30, when the refund is worth far more than 2,000 a year from 65.
    assert employees.benefits("young")["deferred pension"] == close(0.25 * (5_200 + 0.13 * 40_000) / 1.08)


def test_employees_certain_years_run_from_retirement(employees):
    she = life(69, WOMEN)
    expected = monthly(0.08, lambda m: (1 if m < 72 else she(m)) * (22_200 + 20_000 * 0.0275 * (m // 12)))
    assert employees.member("ten certain") == close(expected)


def test_employees_pension_pops_up_when_the_beneficiary_dies_first(employees):
    he, she = life(65, MEN), life(83, {85: 1})
    expected = employees_pension(
        lambda m: 18_000 * he(m) * she(m) + 20_000 * he(m) * (1 - she(m)) + 9_000 * she(m) * (1 - he(m))
    )
    assert employees.member("pop-up") == close(expected)


def test_employees_cash_refund_pays_what_is_left_of_the_balance(employees):
    # 60,000 is left on the valuation date. She dies 30 or 42 months on, in the middle of age 70 or 71.
    def refund(months):
        return (60_000 - sum(1_000 * (1 + 0.0275 * (m // 12)) for m in range(months))) / 1.08 ** (months / 12)

    expected = 12_000 * employees_pension(life(68, WOMEN)) + 0.515 * refund(30) + 0.485 * refund(42)
    assert employees.member("cash refund") == close(expected)


def test_employees_disabled_mortality_is_set_forward(employees):
    assert employees.member("disabled") == close(15_000 * employees_pension(life(60, {67: 0.5, 68: 1})))


def test_employees_alternate_payee_has_beneficiary_mortality(employees):
    assert employees.member("former spouse") == close(9_000 * employees_pension(life(65, {85: 1})))
