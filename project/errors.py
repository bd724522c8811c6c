"""A user's mistakes, each with its place, its cause and its remedy.

These messages reach terminals and logs, so they never hold a member's data: they point to it.
"""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Problem:
    place: str
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.cause} {self.remedy}".strip()


class MusterError(Exception):
    """One or more problems that the user can mend."""

    exit_status: ClassVar[int] = 1

    def __init__(self, *problems: Problem, row_ids: Collection[int] = ()) -> None:
        super().__init__(*problems)
        self.row_ids = row_ids  # the records known to have the same fault, for a caller that can do without them
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class DataError(MusterError):
    """The member data stopped the run."""


class ProjectError(MusterError):
    """The project file, a table that it names, or the command is wrong."""

    exit_status = 2


class Problems:
    """Gathers the errors of several attempts, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.errors: list[MusterError] = []

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except MusterError as error:
            self.errors.append(error)

    def raise_any(self) -> None:
        if self.errors:
            worst = max(self.errors, key=lambda error: error.exit_status)
            raise type(worst)(*(problem for error in self.errors for problem in error.problems))


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    choices = list(known)
    if nearest := difflib.get_close_matches(name, choices, n=1):
        return f"Did you mean `{nearest[0]}`?"
    return f"Use one of: {', '.join(choices)}." if choices else "None is defined."
