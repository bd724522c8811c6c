"""What a run says of its own figures. The text is fixed, or made of totals, and never holds a member's data."""

from dataclasses import dataclass
from typing import Literal

Area = Literal["data", "valuation", "replication", "funding", "experience"]


@dataclass(frozen=True)
class Notice:
    stage: Area
    severity: Literal["warning", "note"]
    message: str
    urgent: bool = False  # said before anything else


@dataclass(frozen=True)
class Default:
    """A convention or a missing input that Muster supplied, and that can move a result of this run."""

    stage: Area
    key: str  # as muster.yml writes it, or a census field
    value: str
    reason: str


Remark = Notice | Default


def warning(stage: Area, message: str) -> Notice:
    """A figure may be wrong or incomplete."""
    return Notice(stage, "warning", message)


def note(stage: Area, message: str) -> Notice:
    return Notice(stage, "note", message)
