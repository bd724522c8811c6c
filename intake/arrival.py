"""Makes sure that input files are whole and can be read, and takes their fingerprints."""

import errno
import hashlib
import signal
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from muster.project.disks import retried
from muster.project.errors import DataError, Problem
from muster.project.threads import in_threads

T = TypeVar("T")

LONGEST_WAIT = 1800.0  # seconds
_POLL = 0.25

Stamp = tuple[int, int] | None  # size and time of change; None if there is no such file


@dataclass(frozen=True)
class Fingerprint:
    file: str
    bytes: int
    sha256: str


def with_retries(read: Callable[[], T], name: str) -> T:
    try:
        return retried(read)
    except OSError as error:
        remedy = "Check that its drive is there, that you may read it, and that no other program holds it."
        raise DataError(Problem(name, f"The file cannot be read: {error.strerror}.", remedy)) from None


def stamps(files: Mapping[str, Path]) -> dict[str, Stamp]:
    def stamp(path: Path) -> Stamp:
        try:
            status = retried(path.stat)
        except OSError:  # whoever reads it will say what is wrong
            return None
        return status.st_size, status.st_mtime_ns

    return {name: stamp(path) for name, path in files.items()}


def wait_until_whole(files: Mapping[str, Path], quiet: float) -> dict[str, Stamp]:
    """Returns when no file is open for writing, and none has changed for `quiet` seconds."""
    began, seen = time.monotonic(), stamps(files)
    # A copy can carry any time with it, so a file's own only shortens the wait.
    changed = {name: began - min(max(time.time() - s[1] / 1e9, 0), quiet) for name, s in seen.items() if s}
    while True:
        now, latest = time.monotonic(), stamps(files)
        changed |= {name: now for name in files if latest[name] != seen[name]}
        seen = latest
        busy = [name for name, when in changed.items() if now - when < quiet or _open_for_writing(files[name])]
        if not busy:
            return seen
        if now - began > LONGEST_WAIT:
            raise DataError(Problem(busy[0], "The file is still being written.", "Run again when it has arrived."))
        time.sleep(_POLL)


def _open_for_writing(path: Path) -> bool:
    """Linux grants a read lease only on a file that nobody is writing. Elsewhere, the quiet time must do."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # Should a writer come in this instant, the default signal would end the process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        # A spreadsheet program holds a workbook open while someone only looks at it.
        return error.errno == errno.EAGAIN and not path.with_name(f".~lock.{path.name}#").exists() and _is_local(path)
    return False


def _is_local(path: Path) -> bool:
    """Network file systems refuse leases for other reasons too."""
    mounts = (line.split()[1:3] for line in Path("/proc/mounts").read_text().splitlines())
    _, kind = max(
        (mount for mount in mounts if path.resolve().is_relative_to(mount[0])), key=lambda mount: len(mount[0])
    )
    return not kind.startswith(("nfs", "cifs", "smb", "9p", "fuse"))


def fingerprints(files: Mapping[str, Path]) -> list[Fingerprint]:
    def one(name: str, path: Path) -> Fingerprint:
        with path.open("rb") as file:
            return Fingerprint(name, path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest())

    there = (name for name, stamp in stamps(files).items() if stamp and not files[name].is_dir())
    return list(in_threads(lambda name: with_retries(partial(one, name, files[name]), name), there))
