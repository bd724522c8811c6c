"""Runs a side in a process of its own, and checks that two sides agree."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from polars.testing import assert_frame_equal

from benchmarks.sides.stopwatch import ANSWER, FIGURES, memory

ROOT = Path(__file__).parent.parent
PEERS = ROOT / "benchmarks" / ".venv" / "bin" / "python"
SETTLE_SECONDS = 2  # a run waits for files that are newer than this


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak: int  # resident bytes, at most, during the timed work
    parts: dict[str, float]  # seconds
    answer: pl.DataFrame


class OverCapError(Exception):
    """A side was killed for the memory that it held."""


@dataclass(frozen=True)
class Bench:
    members: int
    keep: Path
    scratch: Path
    repeat: int
    whole_runs: dict[Path, Measured] = field(default_factory=dict)  # by project, since comparisons share them

    def data(self, name: str, write: Callable[[Path], object]) -> Path:
        """A folder of generated data, which is written unless it is there already."""
        folder, draft = self.keep / name, self.keep / f"{name}.draft"
        if not folder.exists():
            print(f"Writing {name}", file=sys.stderr)
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(parents=True)
            write(draft)
            draft.rename(folder)
            time.sleep(SETTLE_SECONDS)
        return folder

    def fastest(self, side: str, data: Path, *arguments: str, peer: bool = False) -> Measured:
        return min((self.once(side, data, *arguments, peer=peer) for _ in range(self.repeat)), key=lambda m: m.seconds)

    def once(
        self,
        side: str,
        data: Path,
        *arguments: str,
        peer: bool = False,
        cap: float = inf,
        environment: Mapping[str, str] | None = None,
    ) -> Measured:
        print(f"Running {side} on {data.name}", file=sys.stderr)
        with TemporaryDirectory(dir=self.scratch) as name:
            out, python = Path(name), PEERS if peer else sys.executable
            command = [str(python), "-m", f"benchmarks.sides.{side}", str(data), name, *arguments]
            with (
                (out / "log").open("w") as log,
                subprocess.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log) as process,
            ):
                _wait(process, cap)
            if process.returncode:
                raise SystemExit(f"{(out / 'log').read_text()}\n{side} failed with status {process.returncode}.")
            return Measured(**json.loads((out / FIGURES).read_text()), answer=pl.read_parquet(out / ANSWER))


def _wait(process: subprocess.Popen[bytes], cap: float) -> None:
    while process.poll() is None:
        if memory("VmHWM", process.pid) > cap:
            process.kill()
            raise OverCapError
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.1)


def require_same(what: str, ours: pl.DataFrame, theirs: pl.DataFrame, tolerance: float = 0.0) -> None:
    """Rows may come in any order; the first columns must identify them."""
    if ours.is_empty():
        raise SystemExit(f"{what}: Muster's answer is empty.")
    try:
        left, right = (frame.select(ours.columns).sort(pl.all()) for frame in (ours, theirs))
        assert_frame_equal(left, right, check_dtypes=False, rel_tol=0, abs_tol=tolerance)
    except AssertionError as error:
        raise SystemExit(f"{what}: THE ANSWERS DIFFER. Muster's is on the left.\n{error}") from None


def without_prefect_settings() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
