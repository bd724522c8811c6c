"""Files on network drives and on Windows, where a fault often passes and a folder's mode is best left alone."""

import errno
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PAUSES = (0.5, 2.0, 8.0)  # before each further attempt
_PASSING = {errno.EIO, errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.ESTALE, errno.ETIMEDOUT, errno.ECONNRESET}
_PASSING |= {errno.EHOSTDOWN, errno.ENETDOWN, errno.ENETUNREACH}
# Access denied and a file in use, as while a virus scanner has it; then the network's errors, which Python
# calls ENOENT or EINVAL.
_PASSING_ON_WINDOWS = {5, 32, 33, 53, 59, 64, 67, 121}


def is_windows() -> bool:
    return sys.platform == "win32"


def may_pass(error: OSError) -> bool:
    in_use = is_windows() and error.errno == errno.EACCES  # `open` gives no Windows code
    return in_use or error.errno in _PASSING or getattr(error, "winerror", None) in _PASSING_ON_WINDOWS


def retried(action: Callable[[], T], pauses: int = len(PAUSES)) -> T:
    for pause in PAUSES[:pauses]:
        try:
            return action()
        except OSError as error:
            if not may_pass(error):
                raise
        time.sleep(pause)
    return action()


def status_of(path: Path) -> os.stat_result | None:
    """None if there is no such file. `Path.is_file` would say the same of one on a drive that has dropped out."""
    try:
        return retried(path.stat)
    except (FileNotFoundError, NotADirectoryError) as error:
        if may_pass(error):
            raise
        return None


def make_private_folder(path: Path) -> None:
    """On Windows the mode 700 would shut colleagues out of a shared folder, so it takes its parent's permissions."""
    path.mkdir(mode=0o777 if is_windows() else 0o700, parents=True, exist_ok=True)


def make_private(path: Path) -> None:
    if not is_windows():
        with suppress(PermissionError):  # some mounted shares have no modes
            path.chmod(0o700 if path.is_dir() else 0o600)
