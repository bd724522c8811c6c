"""The output folder. A run is built under a temporary name, and published only when whole."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from muster.project.errors import Problem, ProjectError
from muster.sql.runs import RUNS, STOPPED, WAREHOUSE, run_ids

_DRAFT, _LATEST = ".draft-", ".latest"


@dataclass(frozen=True)
class Outcome:
    run_id: str
    out: Path
    held_open: tuple[str, ...] = ()  # the files in `out` that could not be replaced
    is_new: bool = True


def published_run(out: Path) -> str | None:
    """The latest run, if all its files are in `out` and no run has been stopped since."""
    marker, ids = out / _LATEST, run_ids(out)
    whole = ids and marker.is_file() and marker.read_text() == ids[-1] and (out / WAREHOUSE).is_file()
    return ids[-1] if whole and not (out / STOPPED).exists() else None


class Draft:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.run_id = f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        self._holder = out / f"{_DRAFT}{self.run_id}"
        self.folder = self._holder / "run"
        self._alive = FileLock(f"{self._holder}.lock", mode=0o600)
        self._turn = FileLock(out / ".lock", mode=0o600)

    def __enter__(self) -> Self:
        try:
            self.out.mkdir(parents=True, exist_ok=True, mode=0o700)
            with self._turn:
                self._clear_abandoned()
                self._alive.acquire()
                self._holder.mkdir(mode=0o700)
                self.folder.mkdir(mode=0o700)
        except OSError as error:
            cause = f"Results cannot be written here: {error.strerror}."
            raise ProjectError(Problem(str(self.out), cause, "Choose another folder with `--out`.")) from None
        return self

    def __exit__(self, *error: object) -> None:
        shutil.rmtree(self._holder, ignore_errors=True)
        self._alive.release()
        Path(self._alive.lock_file).unlink(missing_ok=True)

    def write(self, files: Mapping[str, str]) -> None:
        for name, text in files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(text, encoding="utf-8")

    def publish(self) -> Outcome:
        """Everything is written before anything is renamed, so a full disk leaves the last results as they were."""
        _seal(self.folder)
        copies = shutil.copytree(self.folder, self._holder / "copies")
        (copies / _LATEST).write_text(self.run_id)
        _seal(copies)
        with self._turn:
            (self.out / RUNS).mkdir(exist_ok=True, mode=0o700)
            self.folder.rename(self.out / RUNS / self.run_id)
            # Of two runs at once, the one that began later read the later inputs.
            held = self._replace_latest(copies) if run_ids(self.out)[-1] == self.run_id else ()
        return Outcome(self.run_id, self.out, held)

    def keep_as_stopped(self) -> Path:
        _seal(self.folder)
        with self._turn:
            shutil.rmtree(self.out / STOPPED, ignore_errors=True)
            taken = (self.out / STOPPED).exists()
            return self.folder.rename(self.out / (f"{STOPPED}-{self.run_id}" if taken else STOPPED))

    def _replace_latest(self, copies: Path) -> tuple[str, ...]:
        for stale in (*(file.parent for file in self.out.glob("proposed*/assumptions.yml")), self.out / STOPPED):
            shutil.rmtree(stale, ignore_errors=True)
        held = []
        for name in sorted(path.name for path in copies.iterdir() if path.name != _LATEST):
            try:
                if name == WAREHOUSE:  # an analyst's unsaved changes to the old file would be replayed on the new
                    (self.out / f"{name}.wal").unlink(missing_ok=True)
                (copies / name).replace(self.out / name)
            except OSError:  # Windows will not replace a file that someone has open
                held.append(name)
        if not held:
            (copies / _LATEST).replace(self.out / _LATEST)
        return tuple(held)

    def _clear_abandoned(self) -> None:
        """A draft whose lock is free belonged to a run that was killed."""
        for lock_file in self.out.glob(f"{_DRAFT}*.lock"):
            try:
                with FileLock(lock_file, timeout=0):
                    shutil.rmtree(lock_file.with_suffix(""), ignore_errors=True)
            except Timeout:
                continue
            lock_file.unlink(missing_ok=True)


def _seal(folder: Path) -> None:
    """Makes each file its owner's alone, and sees that it has reached the disk."""
    for path in folder.rglob("*"):
        path.chmod(0o700 if path.is_dir() else 0o600)
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
