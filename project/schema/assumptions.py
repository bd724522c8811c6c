"""`assumptions`: named sets of rates."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from muster.project.schema.base import (
    Age,
    Amount,
    Code,
    EconomicRate,
    FieldName,
    Merging,
    Number,
    OneOrMore,
    RuleText,
    Section,
    Share,
    StatusName,
    Yield,
    between,
)

Sex = Literal["M", "F"]
MOST_MULTIPLIER = 20  # above this, it was meant as a percentage
Multiplier = Annotated[Amount, Field(le=MOST_MULTIPLIER)]


class RateSpec(Section):
    """A number, a rule, or `{file: ...}`."""

    rule: RuleText | None = None
    """A number or a rule, for use with `multiplier`."""
    file: str | None = None
    """A table keyed by `age`, `service`, census fields or eligibilities: long, or as a report prints it."""
    sheet: Code | None = None
    """The workbook's sheet, where several hold rates."""
    column: Code | None = None
    """Which of the file's columns of rates to use, by its heading."""
    interpolation: Literal["linear", "geometric", "step"] | None = None
    """How to fill in between sample ages, or else years of service. By default a row holds up to the next.
    A plan's factor is interpolated for parts of a year too."""
    by: RuleText | None = None
    """What the table's first column goes by, whatever its heading: `years_since(normal)`, say."""
    multiplier: Amount = 1.0
    """Scales every rate."""

    @model_validator(mode="before")
    @classmethod
    def _from_scalar(cls, data: object) -> object:
        return data if isinstance(data, dict) else {"rule": data}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("rule", "file")
        return self


def is_a_file(table: str) -> bool:
    """In a `blend`, where a table may be a name, an id or a file."""
    return table.lower().endswith((".csv", ".txt", ".xml", ".xlsx", ".xls", ".ods"))


def _file_named(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


Table = Annotated[RateSpec, BeforeValidator(_file_named)]


class ScaleSpec(Section):
    """An improvement scale: a name, an SOA id, or `{file: ...}`."""

    table: Code | dict[Sex, Code] | None = None
    """A name such as `MP-2020`, an SOA id, or one for each sex."""
    file: str | dict[Sex, str] | None = None
    """CSV, XTbML, or a workbook as the SOA publishes it; or a file for each sex."""

    @model_validator(mode="before")
    @classmethod
    def _from_scalar(cls, data: object) -> object:
        return data if isinstance(data, dict) and not set(data) & {"M", "F"} else {"table": data}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("table", "file")
        return self


class MortalitySpec(Section):
    table: Code | dict[Sex, Code] | None = None
    """A name such as `PubG-2010 Retiree`, an SOA id, or one for each sex."""
    file: str | dict[Sex, str] | None = None
    """CSV, XTbML, or a workbook as the SOA publishes it; or a file for each sex."""
    blend: dict[Sex, dict[Code, Share]] | dict[Code, Share] | None = Field(None, union_mode="left_to_right")
    """The weight of each of several tables, by name, SOA id or file; or such a blend for each sex."""
    sheet: Code | None = None
    """The workbook's sheet."""
    column: Code | None = None
    """Which of the file's tables to use, such as `Healthy Retiree`."""
    interpolation: Literal["linear", "geometric", "step"] | None = None
    """How to fill in between sample ages, or else years of service. By default a row holds up to the next."""
    below: Code | None = None
    """A named table for the ages below the file's first."""
    base_year: Annotated[int, Field(ge=1900, le=2100)] | None = None
    """Needed with a scale, unless the table is one of the named ones."""
    scale: ScaleSpec | None = None
    """The improvement from the base year. By default, none."""
    scale_multiplier: Annotated[Number, between(0, 5)] = 1.0
    """The share of the scale's improvement that is assumed."""
    multiplier: Multiplier | dict[Sex, Multiplier] = 1.0
    """One figure, or one for each sex."""
    age_multipliers: dict[Sex, dict[Age, Multiplier]] | dict[Age, Multiplier] = Field(default_factory=dict)
    """More multipliers, each from an attained age up to the next, as in `{0: 90%, 80: 110%}`; or those of each sex."""
    floor: Share | dict[Sex, Share] = 0.0
    """The least rate of death, after any improvement: one figure, or one for each sex."""
    set_forward: int | dict[Sex, int] = 0
    """Years added to the age in the base table; negative for a set-back."""
    rp_2006: bool | None = None
    """For RP-2014: take out MP-2014's improvement for 2007 to 2014, and project from 2006. By default, it is kept."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("table", "file", "blend")
        stated = list((self.blend or {}).values())
        for weights in [list(each.values()) for each in stated if isinstance(each, dict)] or [stated] * bool(stated):
            if abs(sum(weights) - 1) > 1e-6:
                raise ValueError("The weights of a `blend` must add up to 1.")
        return self


class MortalitySet(Merging):
    active: MortalitySpec | None = None
    """For members in service."""
    deferred: MortalitySpec | None = None
    """Until a deferred pension starts. By default, as `active`."""
    retired: MortalitySpec | None = None
    """For pensions in pay after retirement or termination."""
    disabled: MortalitySpec | None = None
    """For disability pensions, and members on long-term disability."""
    beneficiary: MortalitySpec | None = None
    """For survivors and alternate payees."""
    spouse: MortalitySpec | None = None
    """For a beneficiary while the member lives. By default, as `beneficiary`."""


class Load(Section):
    """A margin for something that is not valued directly, such as unused leave."""

    name: Code
    """What it is for."""
    rate: Yield
    """The share by which the value is raised."""
    status: OneOrMore[StatusName] = Field(default_factory=list)
    """By default, all."""
    benefits: OneOrMore[Code] = Field(default_factory=list)
    """By default, all but health. Former members' own are named `pension` and `refund`."""
    when: RuleText | None = None
    """The members or exits that it applies to. By default, all."""

    def is_on(self, benefit: str, status: str, *, health: bool) -> bool:
        named = benefit in self.benefits if self.benefits else not health
        return named and (status in self.status or not self.status)


class Rates(Section):
    """What a set, or a group within it, assumes."""

    salary_increase: RateSpec | None = None
    """The rise from a year's pay to the next."""
    cola: RateSpec | None = None
    """The yearly increase in pensions, read at the census or when a later one starts. By default, none."""
    retirement: RateSpec | None = None
    """The chance of retiring in a year, once eligible."""
    termination: RateSpec | None = None
    """The chance of leaving in a year, before eligibility to retire."""
    disability: RateSpec | None = None
    """The chance of disability in a year."""
    runs_while: dict[Literal["termination", "disability"], RuleText] = Field(default_factory=dict)
    """When each applies, as in `termination: not normal`. By default: until eligible to retire, and always."""
    drop_entry: RateSpec | None = None
    """The chance of entering DROP in a year, beside that of retiring."""
    drop_share: RateSpec | None = None
    """The share of those who retire by the `retirement` rates who do so by entering DROP."""
    drop_retirement: RateSpec | None = None
    """The chance of leaving DROP in a year. By default, members stay for all their `years_left`."""
    mortality: MortalitySet = Field(default_factory=MortalitySet)
    """The table for each kind of life."""
    rates_are: Literal["probabilities", "independent"] = "probabilities"
    """`independent` rates are single-decrement rates, and are converted."""
    married: RateSpec | None = None
    """The chance that there is a spouse when payments start."""
    husband_older_by: Annotated[int, Field(ge=-20, le=20)] | None = None
    """Years, for a spouse of whom the census says nothing."""
    deferred_start_age: RuleText | None = None
    """The age at which members who have already left start their pensions."""
    terms: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Named assumptions that benefits can use, such as `duty_disability` or a take-up rate."""
    tables: dict[FieldName, Table] = Field(default_factory=dict)
    """Named tables that rules can use, as in `retirement: if(normal, normal_rates, 5%)`."""
    loads: list[Load] = Field(default_factory=list)
    """Margins added to the values."""
    unknown_sex: Sex | None = None
    """The sex at which to value a member who has none. Without it, such a record is set aside."""


class RatesGroup(Rates):
    """Members whose assumptions differ from the set's. A member belongs to the first group that fits."""

    name: Code
    """Its name in the report."""
    when: RuleText
    """The members in it."""


class Assumptions(Rates):
    based_on: Code | None = None
    """Another set, which supplies whatever this one leaves out."""
    interest: EconomicRate | None = None
    """The yearly return at which benefits are discounted. It may be built up: `inflation + 4.5%`."""
    inflation: Yield | None = None
    """The yearly rise in prices. Rules, and the other economic rates, can read it by this name."""
    wage_inflation: EconomicRate | None = None
    """The yearly rise in the level of pay, without merit. They can read this too."""
    groups: list[RatesGroup] = Field(default_factory=list)
    """Members with rates of their own."""
