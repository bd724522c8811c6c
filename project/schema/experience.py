"""`experience`: the study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from muster.project.fields import Decrement, statuses
from muster.project.schema.base import (
    Amount,
    Code,
    Day,
    Name,
    Number,
    OneOrMore,
    RuleText,
    Section,
    Share,
    StatusName,
    Yield,
    between,
    unique_names,
)

Weight = Literal["count", "amount", "liability"]
Level = Annotated[Number, between(0.5, 0.9999)]


def _usual_events() -> dict[tuple[str, str], Decrement]:
    events: dict[tuple[str, str], Decrement] = {}
    for status in statuses("active", "deferred", "payee"):
        events[status, "deceased"] = "death"
        if status not in ("beneficiary", "alternate_payee"):
            events[status, "beneficiary"] = "death"
    for status in ("retired", "disabled", "beneficiary", "alternate_payee"):
        events[status, "absent"] = "death"
    leaving: dict[Decrement, tuple[str, ...]] = {
        "retirement": ("retired", "drop"),
        "disability": ("disabled", "long_term_disability"),
        "termination": ("terminated_vested", "terminated_nonvested", "withdrawn", "absent"),
    }
    return events | {("active", to): event for event, ends in leaving.items() for to in ends}


class Event(Section):
    """What a move between two snapshots counts as."""

    start: StatusName = Field(alias="from")
    """The earlier status."""
    to: Literal["absent"] | StatusName
    """The later status, or `absent` for no record."""
    event: Decrement | None
    """The decrement. Null makes the move no event."""


class Cut(Section):
    """A way to divide the lives: a field or a rule, in bands if it is a number."""

    by: RuleText
    """The field or rule."""
    bands: list[Number] = Field(default_factory=list)
    """The first value of each band."""
    width: Annotated[Number, Field(gt=0)] | None = None
    """Or the width of equal bands. By default, 1."""

    @model_validator(mode="before")
    @classmethod
    def _from_scalar(cls, data: object) -> object:
        return data if isinstance(data, dict) else {"by": data}

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        if self.bands != sorted(set(self.bands)) or (self.bands and self.width):
            raise ValueError("Give `bands` in rising order, or a `width`, but not both.")
        return self


class Study(Section):
    """One table and chart. The first for a decrement and status replaces the usual one, and is proposed from."""

    name: Code | None = None
    """Its title. By default, from the decrement and the cuts."""
    decrement: Decrement
    """The exit studied."""
    status: StatusName = "active"
    """The lives' status at the start of each year."""
    when: RuleText | None = None
    """The lives to include. A study of only some proposes nothing."""
    by: OneOrMore[Name] = Field(default_factory=list)
    """Cuts, census fields or eligibilities. The last runs along the chart; the others make series."""
    weight: Weight | None = None
    """By default `amount` for the deaths of those in pay, and otherwise `count`."""
    smoothness: Amount = 1000
    """Whittaker–Henderson's weight on smoothness, in expected events; 0 blends each cell alone."""
    order: Annotated[int, Field(ge=1, le=4)] = 2
    """The order of the differences that it keeps small."""
    target: Annotated[Number, between(0.5, 2)] = 1.0
    """The A/E to aim for: 110% leaves a margin of a tenth."""
    table: Literal["current", "best"] = "current"
    """For mortality, whether to adjust the present table or the standard one that fits best."""
    adjust: Literal["multiplier", "set_forward"] = "multiplier"
    """How a proposed mortality table is fitted to the deaths."""


class YearWeight(Section):
    weight: Share = 0.0
    """0 leaves the year out."""
    reason: Code
    """Printed beside the study."""


class Credibility(Section):
    """Limited fluctuation: full when the estimate is within `error` of the truth with this `confidence`."""

    confidence: Level = 0.9
    """The chance that the estimate is within `error`."""
    error: Annotated[Number, between(0.001, 0.5)] = 0.05
    """A share of the true rate."""
    model: Literal["binomial", "poisson"] = "binomial"
    """`poisson` leaves out the factor 1 − q in the variance, as is usual for mortality."""


class SalaryStudy(Section):
    by: Literal["service", "age"] = "service"
    """What the increases are set out by."""
    merit_ends: Amount = 20
    """Members with this much service are taken to get the general increase alone."""
    general: dict[int, Yield] = Field(default_factory=dict)
    """Each year's general increase, where it is known. It divides the increases shown, and moves no proposal."""
    smoothness: Amount = 100
    """Whittaker–Henderson's weight on smoothness, where a band that is just credible weighs 1; 0 for none."""


class Experience(Section):
    method: Literal["snapshot", "exact"] = "snapshot"
    """`snapshot` compares yearly censuses; `exact` counts the days in `history`."""
    start: Day | None = Field(None, alias="from")
    """The study's first day. The exact method needs it."""
    to: Day | None = None
    """The day after its last; for the snapshot method, the last census."""
    rate_year: Literal["age", "service"] = "age"
    """Whether the exact method's years run from birthdays or from `hire_date`."""
    rehires: Literal["from_hire_date", "keep_service"] = "from_hire_date"
    """In the exact method, whether service is the time since a spell's `hire_date`, or adds up the spells."""
    events: list[Event] = Field(default_factory=list)
    """Changes to the snapshot method's table of events."""
    retirement_gap_days: int = Field(45, ge=0)
    """A pension that starts this soon after the termination date is one event, a retirement."""
    years: dict[int, YearWeight] = Field(default_factory=dict)
    """Years to leave out or to weigh less, each named for the calendar year in which it starts."""
    cuts: dict[Name, Cut] = Field(default_factory=dict)
    """Ways to divide the lives, by a name that studies and SQL can use."""
    studies: list[Study] = Field(default_factory=list)
    """Tables and charts beside, or in place of, the usual ones."""
    by_liability: bool = False
    """Also weigh by accrued liability. This values every census; a history needs a `liability` field."""
    confidence: Level = 0.9
    """Of the intervals."""
    credibility: Credibility = Field(default_factory=Credibility)
    """The standard of full credibility."""
    salary: SalaryStudy = Field(default_factory=SalaryStudy)
    """How pay increases are studied."""
    married: RuleText | None = None
    """True of a new retiree who has a spouse. By default, that the record has a beneficiary's birth date."""
    duty: RuleText | None = None
    """True of a record whose disability or death was in the line of duty."""
    propose: bool = True
    """Whether to propose new assumptions, and price them."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.method == "exact" and not (self.start and self.to):
            raise ValueError("The exact method needs `from` and `to`.")
        if self.start and self.to and self.start >= self.to:
            raise ValueError("`from` must be before `to`.")
        if taken := self.cuts.keys() & _COLUMNS:
            raise ValueError(f"`{min(taken)}` is already a column of the study. Try `{min(taken)}_band`.")
        unique_names((study.name for study in self.studies if study.name), "studies")
        return self

    @property
    def weighs_liability(self) -> bool:
        return self.by_liability or any(study.weight == "liability" for study in self.studies)

    @property
    def event_table(self) -> dict[tuple[str, str], Decrement]:
        """The event for each move that is one, by its two statuses."""
        table = {**_usual_events(), **{(move.start, move.to): move.event for move in self.events}}
        return {move: event for move, event in table.items() if event}


_COLUMNS = {"assumptions", "decrement", "status", "year", "sex", "age", "service", "weight", "rate", "cell"}
_COLUMNS |= {"exposure", "actual", "expected", "amount", "liability", "member_id", "record_key", "file", "row", "as_of"}
