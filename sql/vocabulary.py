"""The names that a warehouse's rows use, and the little else of the project's that those who read it need."""

from muster.project.calendar import day_in_words
from muster.project.disks import make_private, make_private_folder
from muster.project.errors import Problem, ProjectError
from muster.project.fields import STATUSES
from muster.project.questions import CLEAR, CONFIRM, COVER, HEADINGS, REMOVE

__all__ = [
    "CLEAR",
    "CONFIRM",
    "COVER",
    "HEADINGS",
    "REMOVE",
    "STATUSES",
    "Problem",
    "ProjectError",
    "day_in_words",
    "make_private",
    "make_private_folder",
]
