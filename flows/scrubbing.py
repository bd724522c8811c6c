"""Keeps member data out of the errors that reach logs and Prefect."""

import os
import traceback
from collections.abc import Callable
from pathlib import Path

from muster.project.errors import MusterError, Problem


class InternalError(MusterError):
    """A fault of Muster's own. Its text is withheld, since a library's message can quote a member's row."""

    exit_status = 4


def scrubbed(name: str, step: Callable[[], None]) -> Callable[[], None]:
    def run() -> None:
        try:
            return step()
        except MusterError as error:
            safe = type(error)(*error.problems)
        except Exception as error:
            if os.environ.get("MUSTER_DEBUG"):
                raise
            safe = _without_text(name, error)
        raise safe  # outside the handler, so that the original is not chained to it

    return run


def _without_text(name: str, error: Exception) -> MusterError:
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if "site-packages" not in frame.filename or "muster" in frame.filename
    ]
    where = " > ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames[-4:])
    remedy = "Please report it. With MUSTER_DEBUG=1 the whole error is shown, which may hold member data."
    return InternalError(Problem(name, f"Muster itself failed, with {type(error).__name__} at {where}.", remedy))
