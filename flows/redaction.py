"""Keeps member data out of the errors that reach logs and Prefect."""

import errno
import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from muster.project.errors import MusterError, Problem

T = TypeVar("T")

_FULL = [os.strerror(number) for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)] + ["not enough space"]


class InternalError(MusterError):
    """A fault of Muster's own. Its text is withheld, since a library's message can quote a member's row."""

    exit_status = 4


def redacted(name: str, step: Callable[[], T]) -> Callable[[], T]:
    def run() -> T:
        try:
            return step()
        except MusterError as error:
            safe = type(error)(*error.problems, row_ids=error.row_ids)
        except Exception as error:
            if os.environ.get("MUSTER_DEBUG"):
                raise
            safe = _without_text(name, error)
        raise safe  # outside the handler, so that the original is not chained to it

    return run


def _without_text(name: str, error: Exception) -> MusterError:
    untouched = "The last good results are as they were."
    if any(words in str(error) for words in _FULL):
        return MusterError(Problem(name, f"The disk is full. {untouched}", "Free some space; old runs can be deleted."))
    if isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryException":
        return MusterError(Problem(name, f"There is not enough memory. {untouched}"))
    if isinstance(error, OSError) and error.strerror:
        return MusterError(Problem(str(error.filename or name), f"{error.strerror}. {untouched}"))
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if "site-packages" not in frame.filename or "muster" in frame.filename]
    where = " > ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in ours[-4:])
    remedy = "Please report it. With MUSTER_DEBUG=1 the whole error is shown, which may hold member data."
    return InternalError(Problem(name, f"Muster itself failed, with {type(error).__name__} at {where}.", remedy))
