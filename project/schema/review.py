"""`adjustments`, `validation` and `reconciliation`: the data review."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from muster.project.schema.base import (
    BRITISH_KEYS,
    Amount,
    Code,
    Day,
    FieldName,
    Name,
    Number,
    OneOrMore,
    RuleText,
    Section,
    Share,
    StatusName,
    either_spelling,
)
from muster.project.schema.inputs import Entry, Source

Severity = Literal["error", "warning", "note", "off"]
Combine = Literal["sum", "max", "min", "mean", "first", "last"]


class Limit(Section):
    """A plain number, or a share of something when written with `%`."""

    value: Amount
    """The number, or the share."""
    relative: bool = False
    """Whether it is a share."""

    @model_validator(mode="before")
    @classmethod
    def _from_scalar(cls, data: object) -> object:
        return data if isinstance(data, dict) else {"value": data, "relative": str(data).endswith("%")}

    def __str__(self) -> str:
        return f"{self.value * 100:g}%" if self.relative else f"{self.value:,g}"


class Filling(Section):
    """What goes in an empty field: a constant or a rule, or the average of similar members."""

    rule: RuleText | None = None
    """A constant or a rule."""
    average_by: OneOrMore[RuleText] | None = None
    """Fields or rules that make members similar. A group with no values drops the last of them."""

    @model_validator(mode="before")
    @classmethod
    def _from_scalar(cls, data: object) -> object:
        return data if isinstance(data, dict) else {"rule": data}

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.one_of("rule", "average_by")
        return self


class Annualize(Section):
    """Raises pay to a full year at full time."""

    field: FieldName = "salary"
    """The field to raise."""
    worked: RuleText | None = None
    """The share of the year worked. By default, the time since `hire_date`."""
    full_time_share: RuleText | None = None
    """The share of full time worked."""
    at_least: Annotated[Share, Field(gt=0)] = 1 / 12
    """The smallest share of the year to divide by, so that a few days' pay is not blown up."""


class Merge(Section):
    """Makes one record of those that share a key."""

    first_by: RuleText | None = None
    """The record with the highest value of this rule comes first. By default, the file's order."""
    fields: dict[FieldName, Combine] = Field(default_factory=dict)
    """How to combine each field. Any other takes the first value that is not empty."""


class Adjustment(Section):
    """One named step from the file as received to the valuation data. Give it one action."""

    name: Code
    """Its name in the log and the disclosure."""
    reason: str = ""
    """Printed in the disclosure."""
    source: Source = "raw"
    """Which of a date's files it adjusts."""
    as_of: OneOrMore[Day] = Field(default_factory=list)
    """The snapshots to adjust. By default, all."""
    when: RuleText | None = None
    """The records to adjust. By default, all."""
    set: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Replaces each field's value."""
    derive: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Works out a field that the file lacks."""
    fill: dict[FieldName, Filling] = Field(default_factory=dict)
    """Gives a value only where the field is empty."""
    annualize: Annualize | None = Field(None, validation_alias=either_spelling("annualize"))
    """Raises part-year or part-time pay. `true` takes the defaults. Also spelled `annualise`."""
    exclude: bool = False
    """Leaves the records out."""
    merge: Merge | None = None
    """Makes one record of those that share a key. `true` takes the defaults."""
    add: Entry | None = None
    """A file of records to add."""
    corrections: str | None = None
    """A file of one-off changes: `member_id`, `field`, `value`, and optionally `as_of`."""

    @field_validator("annualize", "merge", mode="before")
    @classmethod
    def _true_means_defaults(cls, value: object) -> object:
        return {} if str(value).lower() in ("true", "yes") else value

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        self.one_of(*_ACTIONS)
        if self.add and not self.as_of:
            raise ValueError("Say which snapshot the records are added to, with `as_of`.")
        if self.when and (self.add or self.corrections):
            raise ValueError("`when` does not apply to `add` or `corrections`. Remove it.")
        return self

    def applies_to(self, as_of: date, source: str) -> bool:
        return self.source == source and (not self.as_of or as_of in self.as_of)

    @property
    def action(self) -> str:
        """As the views have named it since their release."""
        return next(BRITISH_KEYS.get(name, name) for name in _ACTIONS if getattr(self, name))


_ACTIONS = ("set", "derive", "fill", "annualize", "exclude", "merge", "add", "corrections")


class Limits(Section):
    """What the named rules take to be plausible."""

    youngest_member: Amount = 15
    """The lowest age of anyone but a beneficiary or an alternate payee."""
    oldest_active: Amount = 90
    """The highest age of an active member."""
    youngest_retiree: Amount = 38
    """The lowest age of a retiree."""
    oldest_payee: Amount = 110
    """The highest age of anyone."""
    lowest_salary: Amount = 1_000
    """The least yearly pay."""
    highest_salary: Amount = 1_000_000
    """The most yearly pay."""
    lowest_median_salary: Amount = 10_000
    """With a median below this, a valuation warns that pay may be monthly."""
    lowest_median_benefit: Share = 0.08
    """The same for retirees' median pension, as a share of the median pay."""
    lowest_benefit: Amount = 120
    """A yearly benefit below this is trifling."""
    highest_benefit: Amount = 500_000
    """The largest yearly benefit."""
    service_slack: Amount = 0.25
    """Years by which service may exceed the time elapsed."""
    pay_rise: Amount = 0.5
    """The largest rise in a year's pay that raises no question."""
    pay_fall: Share = 0.3
    """The largest fall in a year's pay that raises no question."""
    cola: RuleText | None = None
    """The year's increase in benefits, as a rule over `year` and the fields. By default, the commonest."""
    cola_slack: Share = 0.005
    """How far a pension's increase may stray from the COLA."""
    empty_share: Share = 0.5
    """The share of a status's records in which an expected field may be empty."""
    spike: Amount = 5
    """How many times as common as other busy dates one date may be."""
    count_change: Amount = 0.25
    """The change from last year in a status's count."""
    total_change: Amount = 0.3
    """The change from last year in a status's total pay or benefits."""


class OwnRule(Section):
    """A check of the project's own, for each record."""

    name: Name
    """Its name in the findings and in thresholds."""
    when: RuleText
    """True for a record that is wrong. Last year's values are `prior_salary` and so on."""
    severity: Severity = "warning"
    """A record with an error is set aside."""
    field: FieldName | None = None
    """The field to ask about."""
    message: str = ""
    """What the finding says. By default, the rule."""


class OwnExpectation(Section):
    """A Great Expectations check of the project's own, for each snapshot."""

    name: Name
    """Its name in the findings and in thresholds."""
    type: str
    """Such as `expect_column_mean_to_be_between`."""
    kwargs: dict[str, Any] = Field(default_factory=dict)
    """The expectation's arguments, such as `column` and `max_value`."""
    when: RuleText | None = None
    """The records to check. By default, all."""
    severity: Severity = "warning"
    """An error stops the run."""


class Validation(Section):
    severity: dict[Name, Severity] = Field(default_factory=dict)
    """A named rule's severity. A record with an error is set aside."""
    limits: Limits = Field(default_factory=Limits)
    """The ranges that the named rules allow."""
    rules: list[OwnRule] = Field(default_factory=list)
    """The project's own checks of each record."""
    expectations: list[OwnExpectation] = Field(default_factory=list)
    """The project's own checks of each snapshot."""
    stop_over: dict[Name, Limit | None] = Field(default_factory=dict)
    """Stop, with exit status 1, when a snapshot has more than this count or share of a measure."""
    flag_over: dict[Name, Limit | None] = Field(default_factory=dict)
    """Finish, but with exit status 3, when a snapshot has more than this."""


class LinkRule(Section):
    """Links two records whose ids differ, if each is the other's only candidate in the whole file."""

    name: Code
    """Its name in `results.links`."""
    same: Annotated[OneOrMore[FieldName], Field(min_length=1)]
    """Fields that must be present and equal."""
    within: dict[FieldName, Limit] = Field(default_factory=dict)
    """Numbers that must be close. Between years, `service` is first moved on by the time elapsed."""
    when: RuleText | None = None
    """The records that it may link. By default, all."""


class Footnote(Section):
    text: str
    """What it says."""
    status: StatusName | None = None
    """The status that it is attached to. By default, all."""
    field: FieldName | None = None
    """The field that it is attached to. By default, all."""


Measure = Literal[
    "members",
    "average_age",
    "average_service",
    "average_salary",
    "total_salary",
    "average_benefit",
    "total_benefit",
]


def _off_means_none(value: object) -> object:
    return [] if str(value).lower() in ("off", "false", "none") else value


def _absolute(value: object) -> object:
    if str(value).endswith("%"):
        raise ValueError("A tolerance is an amount, not a percentage of the value. Write it as a plain number.")
    return value


class Reconciliation(Section):
    key: OneOrMore[FieldName] = Field(default_factory=list)
    """The same as the top-level `key`."""
    tolerances: dict[FieldName, Annotated[Amount, BeforeValidator(_absolute)]] = Field(default_factory=dict)
    """The largest difference that still matches: an amount, or days for a date."""
    only_when: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Narrows a field to the processed records that meet a rule."""
    leave_out: dict[StatusName, OneOrMore[FieldName]] = Field(default_factory=dict)
    """Fields not compared for a status."""
    footnotes: list[Footnote] = Field(default_factory=list)
    """Notes to print under the match table."""
    links: Annotated[list[LinkRule] | None, BeforeValidator(_off_means_none)] = None
    """Ordered rules for members whose id changed, in place of the cautious ones; or `off`."""
    published: dict[Day, dict[StatusName, dict[Measure, Number]]] = Field(default_factory=dict)
    """Figures from a report, by date and status, to print beside the census's own."""
