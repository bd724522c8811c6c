"""`valuation` and `replication`: the date, the method and the conventions, and the other actuary's results."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from muster.project.fields import DECREMENTS, Decrement
from muster.project.schema.base import Amount, Code, Day, Name, Number, RuleText, Section, Share, Yield, unique_names

Payments = Literal["yearly_advance", "monthly_advance", "monthly_arrears", "monthly_11_24"]
Moment = Literal["start", "middle", "end"]
ExitTime = Literal["beginning", "middle", "end"]
CostMethod = Literal[
    "entry_age_percent", "entry_age_amount", "entry_age_gasb", "projected_unit_credit", "unit_credit", "aggregate"
]
Result = Literal["pvb", "aal", "normal_cost"]

YEARS_ON: dict[Moment, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}
_MOMENTS: dict[ExitTime, Moment] = {"beginning": "start", "middle": "middle", "end": "end"}
RESULTS: tuple[Result, ...] = ("pvb", "aal", "normal_cost")
MAIN_FUND = "main"
LOW_DEFAULT_RISK = "low default risk"
SHARED_WITH_STUDY = ("eligibility_at", "eligibility_service", "decrement_timing", "exact_final_age", "age_basis")


class Conventions(Section):
    """What a valuation or a scenario may set."""

    assumptions: Code | None = None
    """The set to use. By default `current`, or the only one."""
    cost_method: CostMethod = "entry_age_percent"
    """How a benefit's value is divided between past and future service."""
    funding_span: Literal["career", "each_decrement"] = "career"
    """Whether entry age funds each benefit over the whole career, or only while it can still arise."""
    leavers_credited: bool = False
    """Whether entry age counts a leaver's last year as worked in full."""
    new_entrant_load: bool | Share = Field(False, union_mode="left_to_right")
    """True counts normal cost as if each leaver were replaced at once. A share raises it by that much."""
    salary_is: Literal["coming_year", "prior_year"] | None = None
    """Which year's pay the census holds. It has no default, but a plan with no pay needs none."""
    decrement_timing: ExitTime | dict[Decrement, ExitTime] = "middle"
    """When in the year members leave: for all decrements, or for each. One that is not named is in the middle."""
    exact_final_age: bool = False
    """Whether one who is eligible as a year starts, with a retirement rate of 100%, retires before any other exit."""
    eligibility_at: Moment | None = None
    """When in the year eligibility, `when` and the retirement rate are read. By default, when members retire."""
    eligibility_service: Literal["exact", "nearest", "completed"] = "exact"
    """How service is rounded to whole years for those three. Amounts use exact service."""
    payments: Payments = "monthly_advance"
    """How pensions are paid. `monthly_11_24` approximates monthly payments in advance."""
    age_basis: Literal["nearest", "last"] = "nearest"
    """Which birthday gives a member's age."""


class Scenario(Conventions):
    interest: Yield | None = None
    """Another rate of interest."""
    interest_change: Yield = 0.0
    """An amount to add to the rate."""
    inflation_change: Yield = 0.0
    """An amount to add to inflation, and so to interest, pay increases, payroll growth and whatever else reads it."""


def _by_fund(value: object) -> object:
    return value if isinstance(value, dict) else {MAIN_FUND: value}


class YieldCurve(Section):
    file: str
    """A table of `year` and spot `rate`, for each year of payment from the first. The last rate holds from then on."""


RateOrCurve = Annotated[
    Annotated[Yield, Tag("a rate")] | Annotated[YieldCurve, Tag("a curve")],
    Discriminator(lambda given: "a curve" if isinstance(given, dict | YieldCurve) else "a rate"),
]


class Valuation(Conventions):
    as_of: Day | None = None
    """By default, the latest census."""
    assets: Annotated[dict[Code, Amount], BeforeValidator(_by_fund)] = Field(default_factory=dict)
    """For the aggregate method, where there is no `funding` section: the assets, or each fund's."""
    scenarios: dict[Code, Scenario] = Field(default_factory=dict)
    """Other ways to value the same members, by name."""
    usual_scenarios: bool = True
    """Whether to value interest ±1% and the accrued benefits too."""
    low_default_risk: RateOrCurve | None = None
    """A rate, or `{file: ...}` with a yield curve, at which to value ASOP 4's low-default-risk obligation measure."""
    sample_size: int = Field(20_000, ge=100)
    """In a larger plan, the effects of proposed assumptions are estimated from about this many members."""

    @model_validator(mode="after")
    def _keeps_its_own_name(self) -> Self:
        if self.low_default_risk is not None and LOW_DEFAULT_RISK in self.scenarios:
            raise ValueError(f"`low_default_risk` adds the scenario `{LOW_DEFAULT_RISK}`. Give yours another name.")
        return self

    def moment_of(self, decrement: Decrement) -> Moment:
        timing = self.decrement_timing
        return _MOMENTS[timing.get(decrement, "middle") if isinstance(timing, dict) else timing]

    def exit_time(self, decrement: Decrement) -> float:
        """How far into the year members leave by it."""
        return YEARS_ON[self.moment_of(decrement)]

    @property
    def pay_time(self) -> float:
        """How far into the year pay is taken to be earned: at its start only if every exit is."""
        return 0.5 if any(map(self.exit_time, DECREMENTS)) else 0.0

    @property
    def eligibility_moment(self) -> Moment:
        return self.eligibility_at or self.moment_of("retirement")

    @property
    def charges_whole_payroll(self) -> bool:
        """Whether the normal cost already allows for those who replace leavers."""
        has_variants = self.cost_method in ("entry_age_percent", "entry_age_amount")
        return has_variants and bool(self.new_entrant_load or self.leavers_credited)

    @property
    def wanted(self) -> bool:
        """A section that sets only what the study shares with it asks for no valuation."""
        return bool(self.model_fields_set - set(SHARED_WITH_STUDY))


class TheirGroup(Section):
    """The other actuary's results for some members."""

    name: Code
    """Its name in the comparison."""
    when: RuleText | None = None
    """The members in it. By default, all."""
    pvb: Number | None = None
    """Their present value of benefits."""
    aal: Number | None = None
    """Their accrued liability."""
    normal_cost: Number | None = None
    """Their normal cost."""


class Replication(Section):
    """The other actuary's results, to set beside ours."""

    path: str | None = None
    """A file with `pvb`, `aal` or `normal_cost`, by `member_id` or by any census fields."""
    sheet: Code | None = None
    """The workbook's sheet."""
    columns: dict[Name, Code] = Field(default_factory=dict)
    """The file's heading for each result or field, where they differ."""
    groups: list[TheirGroup] = Field(default_factory=list)
    """Their totals, typed in."""
    tolerances: dict[Result, Share] = Field(default_factory=dict)
    """By default 2% on present value, and 5% on accrued liability and normal cost."""
    explain: bool = True
    """Whether to try other conventions, and rank them by how much of the gap each removes."""

    @model_validator(mode="after")
    def _has_results(self) -> Self:
        if not (self.path or self.groups):
            raise ValueError("Give a `path`, or `groups`.")
        unique_names((group.name for group in self.groups), "groups")
        return self

    def tolerance(self, result: Result) -> float:
        return self.tolerances.get(result, 0.02 if result == "pvb" else 0.05)
