"""What a run says of its own figures. The text is fixed, or made of totals, and never holds a member's data."""

from dataclasses import dataclass
from typing import Literal

Area = Literal["data", "valuation", "replication", "funding", "experience"]


@dataclass(frozen=True)
class Notice:
    stage: Area
    severity: Literal["warning", "note"]
    message: str


def warning(stage: Area, message: str) -> Notice:
    """A figure may be wrong or incomplete."""
    return Notice(stage, "warning", message)


def note(stage: Area, message: str) -> Notice:
    return Notice(stage, "note", message)
