"""`experience`: the study."""

from typing import Literal, Self

from pydantic import Field, model_validator

from muster.project.fields import Decrement, statuses
from muster.project.schema.base import Day, Section, StatusName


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
    to: Literal["absent"] | StatusName
    event: Decrement | None


class Experience(Section):
    method: Literal["snapshot", "exact"] = "snapshot"
    start: Day | None = Field(None, alias="from")
    """The study's first day. The exact method needs it."""
    to: Day | None = None
    """The day after its last; for the snapshot method, the last census."""
    rate_year: Literal["age", "service"] = "age"
    """Whether the exact method's years run from birthdays or from `hire_date`."""
    events: list[Event] = Field(default_factory=list)
    """Changes to the snapshot method's table of events."""
    retirement_gap_days: int = Field(45, ge=0)
    """A pension that starts this soon after the termination date is one event, a retirement."""

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if self.method == "exact" and not (self.start and self.to):
            raise ValueError("The exact method needs `from` and `to`.")
        if self.start and self.to and self.start >= self.to:
            raise ValueError("`from` must be before `to`.")
        return self

    @property
    def event_table(self) -> dict[tuple[str, str], Decrement]:
        """The event for each move that is one, by its two statuses."""
        table = {**_usual_events(), **{(move.start, move.to): move.event for move in self.events}}
        return {move: event for move, event in table.items() if event}
