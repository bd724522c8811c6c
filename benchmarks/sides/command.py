"""`muster run`, from its first import to its last line of output. Further arguments are passed on to it."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from benchmarks.sides.stopwatch import Stopwatch, folders, memory

T = TypeVar("T")


def time_each_step() -> None:
    from muster.flows.pipeline import Runner

    call = Runner.call

    def timed(runner: Runner, name: str, step: Callable[[], T]) -> T:
        with watch.part(name):
            return call(runner, name, step)

    Runner.call = timed


def run() -> None:
    from muster.cli import main

    try:
        main()
    except SystemExit as stop:
        if stop.code not in (None, 0, 3):  # 3 is a finished run whose data is over a threshold
            raise


data, out = folders()
watch, own_arguments = Stopwatch(), sys.argv
sys.argv = ["muster", "run", str(data), "--out", str(out / "out"), *sys.argv[3:]]
with watch.timing():
    if "--no-prefect" in sys.argv:
        time_each_step()
    run()
sys.argv = own_arguments
# The second process's peak is added, though the two may not have come together.
children = (child for file in Path("/proc/self/task").glob("*/children") for child in file.read_text().split())
watch.peak += sum(memory("VmHWM", child) for child in children)
watch.parts["imports and the rest"] = watch.seconds - sum(watch.parts.values())

from muster.sql.reader import Results  # noqa: E402  (earlier, it would take imports out of the timing)

with Results(out / "out" / "muster.duckdb") as results:
    watch.report(results.frame("select file, records from intake.files"))
