"""The output folder. A run is built under a temporary name, and published only when whole."""

import filecmp
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from muster.flows import ownership
from muster.project.disks import make_private, make_private_folder, retried
from muster.project.errors import MusterError, Problem, ProjectError
from muster.sql.runs import ID_FORMAT, RUNS, STOPPED, WAREHOUSE, is_run_id, run_ids

_DRAFT, _LATEST, _KEPT = ".draft-", ".latest", "kept"


@dataclass(frozen=True)
class Outcome:
    run_id: str
    out: Path
    held_open: tuple[str, ...] = ()  # the files in `out` that could not be replaced
    is_new: bool = True
    kept: tuple[Path, ...] = ()  # where someone's own files were moved to, out of the results' way
    waiting: tuple[str, ...] = ()  # what the next valuation lacks, once some of its inputs have come


def refuse_inputs_within(out: Path, inputs: Mapping[str, Path]) -> None:
    """A run's own folder never changes, so an input may be in one."""
    for name, path in inputs.items():
        if path.resolve().is_relative_to(out.resolve()) and not path.resolve().is_relative_to(out.resolve() / RUNS):
            remedy = "Move the file, or choose another folder with `--out`."
            raise ProjectError(Problem(name, f"This input is in {out}, where each run writes its results.", remedy))


def published_run(out: Path) -> str | None:
    """The latest run, if all its files are in `out` and no run has been stopped since."""
    marker, ids = out / _LATEST, run_ids(out)
    whole = ids and marker.is_file() and marker.read_text() == ids[-1] and (out / WAREHOUSE).is_file()
    return ids[-1] if whole and not (out / STOPPED).exists() else None


def untouched_warehouse(out: Path) -> Path | None:
    """The latest run's, if it is still as Muster wrote it."""
    for folder in (out / RUNS / run_id for run_id in run_ids(out)[-1:]):
        is_as_written = ownership.is_untouched(folder, WAREHOUSE, ownership.read_manifest(folder) or {})
        if is_as_written and not (folder / f"{WAREHOUSE}.wal").exists():
            return folder / WAREHOUSE
    return None


@dataclass
class Draft:
    out: Path
    keep_runs: int | None = None
    inputs: Iterable[Path] = ()
    rescued: Iterable[Path] = ()  # copies of any workbooks of questions that have been answered in place
    _kept: list[Path] = field(default_factory=list)

    def __post_init__(self) -> None:
        # A colleague's clock may be ahead, and this run must still come after theirs.
        later = [datetime.strptime(last, ID_FORMAT) + timedelta(microseconds=1) for last in run_ids(self.out)[-1:]]
        self.run_id = f"{max([datetime.now(UTC).replace(tzinfo=None), *later]):{ID_FORMAT}}"
        self._holder = self.out / f"{_DRAFT}{self.run_id}"
        self.folder = self._holder / "run"
        self._alive = FileLock(f"{self._holder}.lock", mode=0o600)
        self._turn = FileLock(self.out / ".lock", mode=0o600)

    def __enter__(self) -> Self:
        try:
            retried(partial(make_private_folder, self.out))
            with self._turn:
                self._clear_abandoned()
                self._alive.acquire()
                make_private_folder(self._holder)
                make_private_folder(self.folder)
        except OSError as error:
            cause = f"Results cannot be written here: {error.strerror}."
            raise ProjectError(Problem(str(self.out), cause, "Choose another folder with `--out`.")) from None
        return self

    def __exit__(self, *error: object) -> None:
        is_cleared = _discard_unless_finished(self._holder)
        self._alive.release()
        if is_cleared:
            with suppress(OSError):
                Path(self._alive.lock_file).unlink(missing_ok=True)

    def write(self, files: Mapping[str, str]) -> None:
        for name, text in files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(text, encoding="utf-8")

    def publish(self) -> Outcome:
        """The run takes its place among the others first. Copies of its files then replace the last run's."""
        _seal(self.folder)
        (self._holder / _LATEST).touch()  # it is finished, and is never thrown away from now on
        with self._turn:
            try:
                folder = _file_away(self._holder, self.out / RUNS / self.run_id)
            except OSError as error:
                cause = f"The run is finished, but cannot be moved from here: {error.strerror}."
                raise MusterError(
                    Problem(str(self.folder), cause, "The next run will put it with the others.")
                ) from None
            # Of two runs at once, the one that began later read the later inputs.
            held = self._replace_latest(folder) if run_ids(self.out)[-1] == self.run_id else ()
            self._prune()
        return Outcome(self.run_id, self.out, held, kept=tuple(self._kept))

    def keep_as_stopped(self) -> Path:
        _seal(self.folder)
        with self._turn:
            self._clear_stopped()
            taken = (self.out / STOPPED).exists()
            return _moved(self.folder, self.out / (f"{STOPPED}-{self.run_id}" if taken else STOPPED))

    def _replace_latest(self, folder: Path) -> tuple[str, ...]:
        out, names, held = self.out, ownership.files_in(folder), []
        last = out / RUNS / (out / _LATEST).read_text() if (out / _LATEST).is_file() else None
        manifest = ownership.read_manifest(out)
        if manifest is None:
            manifest = {name: [] for name in (ownership.files_in(last) if last else ())}
        try:  # all are copied before any is replaced, so that a full disk leaves one run's files and not a mix
            copies = shutil.copytree(folder, self._holder / "copies")
            _seal(copies)
        except OSError:
            return tuple(names)
        self._clear_stopped()
        for name in sorted({*names, *manifest}):
            try:
                if (out / name).exists() and not ownership.is_untouched(out, name, manifest, last):
                    if name not in names:  # it has been edited, and is in nothing's way
                        del manifest[name]
                        continue
                    self._move_aside(out / name)
                if name in names:
                    self._put(copies / name, out / name)
                    manifest[name] = ownership.stamp(out / name)
                else:
                    (out / name).unlink(missing_ok=True)
                    ownership.remove_if_empty((out / name).parent, out)
                    del manifest[name]
            except OSError:  # Windows will not replace a file that someone has open
                held.append(name)
        with suppress(OSError):
            ownership.write_manifest(out, manifest)
            if not held:
                (out / _LATEST).write_text(self.run_id)
                make_private(out / _LATEST)
        return tuple(held)

    def _put(self, copy: Path, target: Path) -> None:
        make_private_folder(target.parent)
        if target.name == WAREHOUSE:  # an analyst's unsaved changes to the old file would be replayed on the new
            self._move_aside(target.with_name(f"{WAREHOUSE}.wal"))
        retried(partial(copy.replace, target), pauses=1)

    def _move_aside(self, file: Path) -> None:
        if not file.exists():
            return
        if any(filecmp.cmp(file, copy, shallow=False) for copy in self.rescued):
            file.unlink()
            return
        target = self.out / _KEPT / self.run_id / file.relative_to(self.out)
        for folder in reversed(target.relative_to(self.out).parents[:-1]):
            make_private_folder(self.out / folder)
        self._kept.append(file.rename(target))

    def _clear_stopped(self) -> None:
        folder = self.out / STOPPED
        if (folder / WAREHOUSE).is_file() or ownership.read_manifest(folder):
            with suppress(OSError):
                for name in ownership.changed_files(folder):
                    self._move_aside(folder / name)
                shutil.rmtree(folder)

    def _prune(self) -> None:
        for run_id in run_ids(self.out)[: -self.keep_runs] if self.keep_runs else ():
            folder = self.out / RUNS / run_id
            is_input = any(path.resolve().is_relative_to(folder.resolve()) for path in self.inputs)
            if run_id != self.run_id and not (is_input or ownership.changed_files(folder)):
                with suppress(OSError):  # renaming fails whole if a file is open, where deleting would fail half way
                    folder.rename(self._holder / run_id)

    def _clear_abandoned(self) -> None:
        """A draft whose lock is free belonged to a run that was killed, or that could not be moved."""
        for lock_file in self.out.glob(f"{_DRAFT}*.lock"):
            holder = lock_file.with_suffix("")
            if not is_run_id(run_id := holder.name.removeprefix(_DRAFT)):
                continue
            with suppress(Timeout, OSError):
                with FileLock(lock_file, timeout=0):
                    if (holder / _LATEST).exists():
                        _file_away(holder, self.out / RUNS / run_id)
                    _discard_unless_finished(holder)
                lock_file.unlink(missing_ok=True)


def _file_away(holder: Path, target: Path) -> Path:
    make_private_folder(target.parent)
    if not (target / WAREHOUSE).exists():
        _moved(holder / "run", target)
    (holder / _LATEST).unlink()
    return target


def _moved(folder: Path, target: Path) -> Path:
    """A virus scanner that holds one file open keeps its folder from being renamed, but not from being copied."""
    try:
        return retried(partial(folder.rename, target))
    except OSError:
        # The warehouse is what marks a run as finished, so it gets its name last.
        shutil.copytree(folder, target, ignore=shutil.ignore_patterns(WAREHOUSE), dirs_exist_ok=True)
        retried(
            partial(Path(shutil.copy2(folder / WAREHOUSE, target / f"{WAREHOUSE}.part")).rename, target / WAREHOUSE)
        )
        return target


def _discard_unless_finished(holder: Path) -> bool:
    if not (holder / _LATEST).exists():
        shutil.rmtree(holder, ignore_errors=True)
    return not holder.exists()


def _seal(folder: Path) -> None:
    """Makes each file its owner's alone, sees that it has reached the disk, and lists it as Muster's."""

    def flush(path: Path) -> None:
        with path.open("r+b") as file:
            os.fsync(file.fileno())

    for path in folder.rglob("*"):
        make_private(path)
        if path.is_file():
            retried(partial(flush, path))
    ownership.write_manifest(folder, {name: ownership.stamp(folder / name) for name in ownership.files_in(folder)})
