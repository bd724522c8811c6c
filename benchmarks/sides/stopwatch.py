"""Times a side's work, and hands the figures and the answer to the driver."""

import ctypes
import gc
import json
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

FIGURES, ANSWER = "figures.json", "answer.parquet"


def folders() -> tuple[Path, Path]:
    """The side's data, and an empty folder for what it writes."""
    return Path(sys.argv[1]), Path(sys.argv[2])


def memory(measure: str, process: int | str = "self") -> int:
    """Bytes. A process that has just ended has none."""
    found = re.search(rf"{measure}:\s+(\d+) kB", Path(f"/proc/{process}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def _let_go() -> None:
    """Allocators keep freed memory for a while, and what loading freed is not the timed work's."""
    gc.collect()
    time.sleep(3)
    ctypes.CDLL(None).malloc_trim(0)


@dataclass
class Stopwatch:
    seconds: float = 0.0
    peak: int = 0
    parts: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Work that counts. Its peak includes the data that is loaded, but not the peak of loading it."""
        if not self.seconds:
            _let_go()
        Path("/proc/self/clear_refs").write_text("5")  # starts this process's high-water mark again
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start
        self.peak = max(self.peak, memory("VmHWM"))

    @contextmanager
    def part(self, name: str) -> Iterator[None]:
        """Work that is listed under the table."""
        start = time.perf_counter()
        yield
        self.parts[name] = self.parts.get(name, 0.0) + time.perf_counter() - start

    def report(self, answer: "pl.DataFrame") -> None:
        _, out = folders()
        answer.write_parquet(out / ANSWER)
        (out / FIGURES).write_text(json.dumps(vars(self)))
