"""The names that a warehouse's rows use, for those who read it."""

from muster.project.fields import STATUSES
from muster.project.questions import CLEAR, CONFIRM, HEADINGS

__all__ = ["CLEAR", "CONFIRM", "HEADINGS", "STATUSES"]
