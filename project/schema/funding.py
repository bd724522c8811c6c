"""`funding`: from liabilities to contributions."""

from datetime import date
from math import ceil
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from muster.project.calendar import add_months, first_day_after, same_day
from muster.project.schema.base import (
    Amount,
    Code,
    Day,
    EconomicRate,
    Merging,
    Money,
    Name,
    Number,
    OneOrMore,
    Section,
    Share,
    Yield,
    between,
    either_spelling,
    known,
)
from muster.project.schema.gasb68 import Gasb68
from muster.project.schema.plan import Plan
from muster.project.schema.valuation import CostMethod

HalfYear = Literal["simple", "compound"]
Source = Literal["initial", "experience", "assumptions", "plan"]
Years = Annotated[int, Field(ge=1, le=100)]
Return = Annotated[Number, between(-0.9, 1)]
ReturnPath = Annotated[
    Annotated[Return, Tag("every year")] | Annotated[list[Return], Tag("first years")],
    Discriminator(lambda given: "first years" if isinstance(given, list) else "every year"),
]

ASSUMED = "as assumed"  # the path that every projection has
MOST_MONTHS_ROLLED = 30  # as GASB 68 allows
GASB_ITEMS = (
    *("opening_liability", "service_cost", "interest", "benefit_changes", "experience", "assumption_changes"),
    *("benefit_payments", "total_pension_liability", "fiduciary_net_position", "net_pension_liability"),
    *("employer_contributions", "other_contributions", "member_contributions", "net_investment_income"),
    *("administrative_expense", "other_changes", "covered_payroll", "determined_contribution"),
    *("discount_rate", "money_weighted_return"),
)

_TIMES = {"advance": 0.0, "start": 0.0, "middle": 0.5, "arrears": 1.0, "end": 1.0}
_TIMES |= {"monthly_advance": 11 / 24, "monthly_arrears": 13 / 24}
# How far into the year something is paid: `advance`, `middle`, `arrears`, `monthly_advance`, or a fraction.
Timing = Annotated[Annotated[Number, between(0, 2)], BeforeValidator(lambda when: _TIMES.get(str(when), when))]


class Statement(Section):
    """A year's assets at market value. Money going out is written as a positive amount."""

    to: Day
    """The year's last day."""
    opening: Number | None = None
    """By default, the last statement's `closing`."""
    member_contributions: Amount = 0
    """Paid in by members."""
    employer_contributions: Amount = 0
    """Paid in by employers."""
    other_contributions: Amount = 0
    """Fees, appropriations and the like."""
    benefits: Amount = 0
    """Pensions and other benefits paid."""
    refunds: Amount = 0
    """Members' contributions paid back."""
    expenses: Amount = 0
    """Administrative expenses. Investment expenses are netted from `income`."""
    transfers: Number = 0
    """In, less out."""
    income: Number | None = None
    """Net investment income. With no flows given, it shows what they came to."""
    closing: Amount
    """The market value at the year's end."""
    interest: Yield | None = None
    """The return assumed for that year, if not today's."""

    @property
    def contributions(self) -> float:
        return self.member_contributions + self.employer_contributions + self.other_contributions

    @property
    def has_flows(self) -> bool:
        return any((self.contributions, self.benefits, self.refunds, self.expenses, self.transfers))


class Assets(Merging):
    statements: list[Statement] = Field(default_factory=list)
    """One for each year, up to the valuation date."""
    file: str | None = None
    """The statements as a table, with their keys as headings."""
    market_value: Amount | None = None
    """Where there are no statements, or for a fund's share of a pool."""
    actuarial_value: Amount | None = None
    """Where it is given, and not worked out."""
    method: Literal["market", "fixed", "rolling", "offset"] = "market"
    """`fixed` spreads each year's gain over `years`; `rolling` takes 1 / `years` of the whole gap each year;
    `offset` is fixed, but gains and losses cancel each other first. Keys that smooth need it to be stated."""
    years: Annotated[int, Field(ge=1, le=30)] = 5
    """The smoothing period."""
    corridor: Share | None = None
    """How far the value may be from market: 20% gives 80% to 120%."""
    expected_on: Literal["market", "actuarial"] | None = None
    """The value on which a return is expected. By default market under `fixed` and `market`, else actuarial."""
    half_year_interest: HalfYear = "compound"
    """How the expected return on the year's cash flow is worked out."""
    expenses_reduce: Literal["cash_flow", "income"] = "cash_flow"
    """Whether administrative expenses count as cash flow, or against investment income."""
    opening_actuarial_value: Amount | None = None
    """At the start of the first statement."""
    gains: dict[int, Number] = Field(default_factory=dict)
    """The whole gains of years before the statements, by the calendar year in which each ended."""
    unrecognized: dict[int, Number] = Field(default_factory=dict, validation_alias=either_spelling("unrecognized"))
    """Or what is left of them at the valuation date. Also spelled `unrecognised`."""
    opening_unrecognized: dict[int, Number] = Field(default_factory=dict)
    """Or what was left of them at the start of the first statement, as last year's report prints it."""
    resets: OneOrMore[Day] = Field(default_factory=list)
    """Dates on which the value was set to market."""
    footing_tolerance: Amount = 2
    """By how much a statement may fail to add up, as printed ones do by rounding."""


class Liabilities(Merging):
    """Figures typed in. Any left out come from the valuation."""

    pvb: Number | None = None
    """The present value of benefits."""
    aal: Number | None = None
    """The accrued liability."""
    uaal: Number | None = None
    """In place of `aal`."""
    normal_cost: Number | None = None
    """The year's cost at its start, with the members' share."""
    member_contributions: Amount | None = None
    """The year's, valued at its start."""
    pay: Amount | None = None
    """The coming year's payroll."""
    inactive_aal: Amount | None = None
    """The part of `aal` that is not for active members."""


class Prior(Liabilities):
    """Last year's results. Any left out come from last year's census, and from the statements."""

    actuarial_value: Amount | None = None
    """The assets, after smoothing."""
    employer_rate: Number | None = None
    """The employer's contribution as a share of pay."""
    expected_contributions: Amount | None = None
    """All that was to be paid in over the year."""
    normal_cost_is: Literal["total", "employer"] = "total"
    """If `employer`, members' contributions are left out of the expected unfunded liability."""
    investment_interest: HalfYear = "compound"
    """Half a year's interest in the investment gain."""


class LayerSpec(Section):
    name: Code
    """Its name in the schedule."""
    source: Source = "experience"
    """What gave rise to it."""
    balance: Number
    """What is owed at `as_of`; negative for a gain."""
    years: Years
    """Years left at `as_of`."""
    as_of: Day | None = None
    """An earlier date is rolled forward on its schedule. By default, the valuation date."""
    growth: Yield | None = None
    """The growth of its payments. By default, the amortization's."""
    growth_step: Yield = 0.0
    """How much the growth falls each year, down to 0."""

    def is_before(self, today: date) -> bool:
        return self.as_of is not None and (today - self.as_of).days > 1


class Surplus(Section):
    """With a surplus, all layers are cleared and it is spread over an open period."""

    years: Years | None = 30
    """Null takes no credit for it."""
    growth: Yield | None = None
    """The growth of the credit. By default, the amortization's."""


class Amortization(Merging):
    years: Years
    """Of the one base, or of each new layer."""
    period: Literal["closed", "open"] = "closed"
    """Whether the years count down."""
    growth: EconomicRate = 0.0
    """0 is a level amount; payroll growth is a level percent."""
    paid: Timing = 0.5
    """When in the year: `advance`, `middle`, `arrears`, `monthly_advance`, `monthly_arrears`, or a fraction."""
    layered: bool = False
    """Whether each year's change is a layer of its own. `layers` implies it."""
    layers: list[LayerSpec] = Field(default_factory=list)
    """Those of earlier years. With `layered`, `[]` says that a fresh start is meant."""
    years_by_source: dict[Source, Years] = Field(default_factory=dict)
    """Other periods for new layers of some sources."""
    fresh_starts: OneOrMore[Day] = Field(default_factory=list)
    """Valuation dates on which all earlier layers are dropped, and the whole period starts again."""
    surplus: Surplus | None = None
    """A rule of its own for a surplus. By default it is amortized as a shortfall is."""

    @model_validator(mode="after")
    def _layers_are_closed(self) -> Self:
        if self.has_layers and self.period == "open":
            raise ValueError("Layers count down. An `open` period goes with one base.")
        return self

    @property
    def has_layers(self) -> bool:
        return self.layered or bool(self.layers)

    def starts_afresh(self, today: date) -> bool:
        return any(same_day(day, today) for day in self.fresh_starts)

    def starts_afresh_between(self, earlier: date, today: date) -> bool:
        """After the one date, and by the other."""
        return any((day - earlier).days > 1 >= (day - today).days for day in self.fresh_starts)


class Lag(Section):
    """The time from the valuation to the fiscal year whose contribution it sets."""

    months: Annotated[int, Field(ge=1, le=48)]
    """From the valuation date to that year's start. `paid` then counts from there."""
    carried_by: Literal["interest", "payroll", "both", "nothing"]
    """What raises the amount meanwhile. `payroll` applies today's rate to that year's payroll."""
    already_set: OneOrMore[Amount] = Field(default_factory=list)
    """For a projection: the employer's contributions for the years before that one, in order, as earlier valuations
    set them. By default, today's contribution with no lag."""

    @property
    def years(self) -> float:
        return self.months / 12

    @model_validator(mode="after")
    def _one_for_each_year(self) -> Self:
        if self.already_set and len(self.already_set) != ceil(self.years):
            raise ValueError(f"`already_set` needs an amount for each of the {ceil(self.years)} years before.")
        return self


class Contribution(Merging):
    expenses: Money = 0
    """Administrative expenses for the year, as an amount."""
    expense_rate: Share = 0
    """More expenses, as a share of pay."""
    outside: Amount = 0
    """Fees or appropriations, which lower the employer's share."""
    paid: Timing = 0.5
    """When contributions come. Amounts due earlier get interest up to then."""
    lag: Lag | None = None
    """Where the valuation sets a later fiscal year's contribution."""
    half_year_interest: HalfYear = "compound"
    """How interest for part of a year is worked out."""
    floor: Share | Literal["normal_cost"] | None = None
    """The least that the employer pays: a share of pay, or its share of the normal cost, with expenses."""
    cap: Annotated[Number, between(0, 5)] | None = None
    """The most that the employer pays, as a share of pay."""
    largest_change: Share | None = None
    """In the employer's rate from one year to the next."""
    phase_in_years: Years | None = None
    """The rate moves from last year's to the calculated one in equal steps over these years."""
    hold_until_funded: Annotated[Number, between(0, 2)] | None = None
    """Last year's rate is not lowered while the funded ratio is under this."""
    fixed_rate: Annotated[Number, between(0, 5)] | None = None
    """What the employer pays by law, whatever is calculated."""
    fixed_amount: Money | None = None
    """The same as a level amount. With `fixed_rate`, the two are added."""

    @property
    def without_lag(self) -> "Contribution":
        return self.model_copy(update={"lag": None})

    @property
    def is_fixed(self) -> bool:
        return self.fixed_rate is not None or self.fixed_amount is not None

    @property
    def needs_pay(self) -> bool:
        rates = (self.cap, self.fixed_rate, None if self.floor == "normal_cost" else self.floor)
        return self.follows_last_rate or bool(self.expense_rate) or any(rate is not None for rate in rates)

    @property
    def follows_last_rate(self) -> bool:
        steps = (self.phase_in_years, self.largest_change, self.hold_until_funded)
        return not self.is_fixed and any(step is not None for step in steps)


class StressTest(Section):
    """A future in which something goes wrong. Members still follow the assumptions."""

    returns: ReturnPath = Field(default_factory=list)
    """One return for every year, or a list for the first years."""
    return_change: Yield = 0.0
    """What is added to the assumed return in the years after that list."""
    share_paid: Share = 1.0
    """The share of each year's contribution that the employer pays."""
    contribution_held: bool = False
    """The employer keeps to today's rate of pay; or with no payroll, to today's amount."""
    payroll_growth: Yield | None = None
    """The growth of the payroll, by hiring fewer or more. Amortization payments grow as before."""


class Stochastic(Section):
    """Each year's return is drawn at random, from the fund's `returns`."""

    paths: Annotated[int, Field(ge=1, le=100_000)] = 5000
    """How many futures to draw."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The same seed gives the same draws."""
    distribution: Literal["lognormal", "normal"] = "lognormal"
    """Of a year's return. Either has the allocation's mean and deviation."""


class Projection(Merging):
    years: Annotated[int, Field(ge=1, le=150)] = 30
    """How far to project."""
    new_entrants: bool = False
    """Whether members like the latest hires keep payroll growing."""
    returns: dict[Code, ReturnPath] = Field(default_factory=dict)
    """Other paths, by name: one return for every year, or a list for the first years and then as assumed."""
    benefit_payments: OneOrMore[Amount] = Field(default_factory=list)
    """In place of the census's: each year's, after which the last grows by `benefit_growth`."""
    benefit_growth: Yield = 0.0
    """The yearly growth of `benefit_payments` after the last one given."""
    stress_tests: dict[Code, StressTest] = Field(default_factory=dict)
    """More paths, by name."""
    usual_stress_tests: bool = False
    """Adds a fall and recovery, long low returns, contributions short or held, and a payroll that does not grow."""
    stochastic: Stochastic | None = None
    """Asks for a projection on random returns. `{}` gives the usual one."""

    @model_validator(mode="after")
    def _keeps_the_assumed_path(self) -> Self:
        if both := self.returns.keys() & self.stress_tests.keys():
            raise ValueError(f"`{min(both)}` is in both `returns` and `stress_tests`. Rename one.")
        if ASSUMED in (*self.returns, *self.stress_tests):
            raise ValueError(f"`{ASSUMED}` is the path on the assumed return. Give yours another name.")
        return self


class Gasb(Merging):
    municipal_rate: Yield
    """The 20-year bond index, for payments after the assets would run out."""
    prior_discount_rate: Yield | None = None
    """As last year's report gave it. By default last year's assumed return, or today's single rate if that differs."""
    prior_liability: Amount | None = None
    """Last year's total pension liability, as reported. By default, last year's census is valued again."""
    closed: bool | None = None
    """Whether the plan takes no new members. By default it is closed if nobody has under three years' service."""
    long_term_return: Yield | None = None
    """The return expected for accounting, where it is not the funding rate."""
    discount_rate: Yield | None = None
    """The single rate, where it is given. By default the depletion test sets it."""
    half_year_interest: HalfYear = "compound"
    """How interest on the year's payments and cash flow is worked out."""
    service_cost_at: Literal["start", "middle"] = "start"
    """When in the year the service cost starts to earn interest."""
    covered_payroll: Amount | None = None
    """That of the year just ended. By default, what last year's valuation expected."""
    monthly_cash_flows: Annotated[list[Number], Field(min_length=12, max_length=12)] | None = None
    """Each month's money in less money out, for the money-weighted return. By default the year's is spread evenly."""


class AssetClass(Section):
    weight: Number
    """Its share of the fund."""
    mean: Yield
    """The arithmetic return expected."""
    deviation: Share
    """The standard deviation of its yearly return."""


class Returns(Merging):
    """Capital market assumptions."""

    classes: Annotated[dict[Code, AssetClass], Field(min_length=1)]
    """The asset classes, by name."""
    correlations: dict[Code, dict[Code, Annotated[Number, between(-1, 1)]]] = Field(default_factory=dict)
    """Each pair once."""

    @model_validator(mode="after")
    def _is_a_portfolio(self) -> Self:
        if abs(sum(part.weight for part in self.classes.values()) - 1) > 0.0015:
            raise ValueError("The weights do not add up to 1.")
        named = {name for one, others in self.correlations.items() for name in (one, *others)}
        if unknown := named - self.classes.keys():
            raise ValueError(f"`{min(unknown)}` has a correlation, but is not one of the `classes`.")
        risky = [name for name, part in self.classes.items() if part.deviation]
        for one, other in ((a, b) for a in risky for b in risky if a < b):
            if self.correlation(one, other) is None:
                raise ValueError(f"Give the correlation of `{one}` and `{other}`.")
        return self

    def correlation(self, one: str, other: str) -> float | None:
        found = self.correlations.get(one, {}).get(other, self.correlations.get(other, {}).get(one))
        return 1.0 if one == other else found


class PastYear(Section):
    """A valuation from before Muster, for the history. The figures are as in `results.funding`."""

    market_value: Amount | None = None
    """The assets at market."""
    actuarial_value: Amount | None = None
    """After smoothing."""
    aal: Amount | None = None
    """The accrued liability."""
    normal_cost: Number | None = None
    """With the members' share."""
    pay: Amount | None = None
    """The coming year's payroll."""
    adc: Amount | None = None
    """The actuarially determined contribution that it gave."""
    adc_rate: Annotated[Number, between(0, 50)] | None = None
    """As a share of pay. By default `adc` over `pay`."""
    employer_paid: Amount | None = None
    """What employers paid in the year that ended then."""
    market_return: Return | None = None
    """That year's return on the market value."""
    actuarial_return: Return | None = None
    """And on the actuarial value."""
    losses: dict[Name, Number] = Field(default_factory=dict)
    """That year's losses by source, such as `investment` or `salary`. A gain is negative."""
    gasb: dict[Annotated[str, AfterValidator(lambda name: known(name, GASB_ITEMS, "in the schedules"))], Number] = (
        Field(default_factory=dict)
    )
    """That year's items of `results.gasb`, for GASB 67's ten-year schedules."""


class RollForward(Section):
    """Carries the liabilities from the census to a later date, at which the funds are then measured."""

    months: Annotated[int, Field(ge=1, le=MOST_MONTHS_ROLLED)] | None = None
    """How far. By default to `as_of`, or else to the last statement."""


class Fund(Merging):
    health: bool = False
    """Whether it pays the health benefits: of the census fund `of`, or of all."""
    of: Code | None = None
    """The census's `fund` whose members it pays for. By default, the one of the same name."""
    interest: Yield | None = None
    """By default, the main assumptions'."""
    payroll_growth: EconomicRate | None = None
    """By default, the amortization's growth."""
    cost_method: CostMethod | None = None
    """For the policy review, where the liabilities are typed in."""
    assets: Assets = Field(default_factory=Assets)
    """The statements, and how they are smoothed."""
    liabilities: Liabilities = Field(default_factory=Liabilities)
    """This year's figures, typed in."""
    prior: Prior = Field(default_factory=Prior)
    """Last year's figures, typed in."""
    amortization: Amortization | None = None
    """How the unfunded liability is paid off. Without it there is no contribution."""
    contribution: Contribution = Field(default_factory=Contribution)
    """What else the contribution covers, and any limits on it."""
    projection: Projection | None = None
    """Asks for a projection. `{}` gives the usual one."""
    gasb: Gasb | None = None
    """Asks for GASB 67's figures."""
    gasb68: Gasb68 | None = None
    """Asks for GASB 68's pension expense and deferrals. `{}` works them out from `gasb`."""
    returns: Returns | None = None
    """The allocation, for the outlook on returns."""
    history: dict[Day, PastYear] = Field(default_factory=dict)
    """Earlier valuations that were not closed in Muster, by date."""

    @property
    def growth(self) -> float:
        """Of the payroll."""
        stated, amortization = self.payroll_growth, self.amortization
        return stated if stated is not None else amortization.growth if amortization else 0.0


class Funding(Fund):
    """One fund; or, with `funds`, what they have in common."""

    as_of: Day | None = None
    """By default the valuation date, or the end of the last statement."""
    roll_forward: RollForward | None = None
    """Where the funds are measured after the census. `{}` asks for it."""
    units: Code | None = None
    """A label, such as `thousands`, for figures that are not in dollars."""
    funds: dict[Code, Fund] = Field(default_factory=dict)
    """Each fund's own settings, by name."""
    pooled: bool = False
    """Whether `assets` here is a pool, smoothed once and shared by each fund's `market_value`."""
    prior_assumptions: Code | None = None
    """The set that last year's valuation used, if not today's."""
    prior_plan: Plan | None = None
    """The provisions that were otherwise last year."""

    def dated(self, valuation_date: date | None, statements: list[Statement]) -> date | None:
        last = max((statement.to for statement in statements), default=None)
        if self.as_of or not (self.roll_forward and valuation_date):
            return self.as_of or valuation_date or last
        if months := self.roll_forward.months:
            return add_months(first_day_after(valuation_date), months) - (
                first_day_after(valuation_date) - valuation_date
            )
        return max(valuation_date, last or valuation_date)
