"""The output folder. A run is built under a temporary name, and published only when whole."""

import os
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from muster.project.errors import Problem, ProjectError

WAREHOUSE = "muster.duckdb"
RUNS, STOPPED = "runs", "stopped"
_DRAFT = ".draft-"


@dataclass(frozen=True)
class Outcome:
    run_id: str
    folder: Path  # the run's own, which never changes
    out: Path
    held_open: tuple[str, ...] = ()  # the files in `out` that could not be replaced


def run_ids(out: Path) -> list[str]:
    """The finished runs, oldest first."""
    return sorted(path.parent.name for path in (out / RUNS).glob(f"*/{WAREHOUSE}"))


def find_run(out: Path, run_id: str | None) -> Path:
    """The folder of a run: the latest good one, the last stopped one, or one whose id starts so."""
    if run_id == STOPPED and (out / STOPPED / WAREHOUSE).is_file():
        return out / STOPPED
    ids = [name for name in run_ids(out) if name.startswith(run_id or "")]
    if run_id is None and (ids or (out / WAREHOUSE).is_file()):
        return out / RUNS / ids[-1] if ids else out
    if len(ids) == 1:
        return out / RUNS / ids[0]
    if run_id is None:
        raise ProjectError(Problem(str(out), "There are no results here.", "Use `muster run` first, or give `--out`."))
    cause = f"{len(ids)} runs have an id that starts `{run_id}`."
    raise ProjectError(Problem(str(out), cause, "The ids are the names of the folders in `runs`."))


class Draft:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.run_id = f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        self.folder = out / f"{_DRAFT}{self.run_id}"
        self._alive = FileLock(out / f"{self.folder.name}.lock", mode=0o600)
        self._turn = FileLock(out / ".lock", mode=0o600)

    def __enter__(self) -> Self:
        try:
            self.out.mkdir(parents=True, exist_ok=True, mode=0o700)
            with self._turn:
                self._clear_abandoned()
                self._alive.acquire()
                self.folder.mkdir(mode=0o700)
        except OSError as error:
            cause = f"Results cannot be written here: {error.strerror}."
            raise ProjectError(Problem(str(self.out), cause, "Choose another folder with `--out`.")) from None
        return self

    def __exit__(self, *error: object) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self._alive.release()
        Path(self._alive.lock_file).unlink(missing_ok=True)

    def publish(self) -> Outcome:
        """Copies are made before anything is renamed, so a full disk leaves the last results as they were."""
        names = self._sealed()
        whole, copies = self.folder / "whole", self.folder / "latest"
        whole.mkdir(mode=0o700)
        for name in names:
            (self.folder / name).rename(whole / name)
        for file in filter(Path.is_file, shutil.copytree(whole, copies).rglob("*")):
            _flush(file)
        held = []
        with self._turn:
            (self.out / RUNS).mkdir(exist_ok=True, mode=0o700)
            folder = whole.rename(self.out / RUNS / self.run_id)
            for stale in self.out.glob("proposed*/assumptions.yml"):
                shutil.rmtree(stale.parent, ignore_errors=True)
            for name in names:
                try:
                    (copies / name).replace(self.out / name)
                except PermissionError:  # Windows will not replace a file that someone has open
                    held.append(name)
            shutil.rmtree(self.out / STOPPED, ignore_errors=True)
        return Outcome(self.run_id, folder, self.out, tuple(held))

    def keep_as_stopped(self) -> Path:
        self._sealed()
        with self._turn:
            shutil.rmtree(self.out / STOPPED, ignore_errors=True)
            taken = (self.out / STOPPED).exists()
            return self.folder.rename(self.out / (f"{STOPPED}-{self.run_id}" if taken else STOPPED))

    def _sealed(self) -> list[str]:
        for path in filter(Path.is_file, self.folder.rglob("*")):
            path.chmod(0o600)
            _flush(path)
        return sorted(path.name for path in self.folder.iterdir())

    def _clear_abandoned(self) -> None:
        """A draft whose lock is free belonged to a run that was killed."""
        for lock_file in self.out.glob(f"{_DRAFT}*.lock"):
            try:
                with FileLock(lock_file, timeout=0):
                    shutil.rmtree(lock_file.with_suffix(""), ignore_errors=True)
            except Timeout:
                continue
            lock_file.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
