"""What Prefect's embedded server adds to a small run. The memory is the command's, without the server's."""

from collections.abc import Iterator
from functools import partial

import muster
from benchmarks.harness import Bench, require_same, without_prefect_settings
from benchmarks.table import Row


def compare(bench: Bench) -> Iterator[Row]:
    project = bench.data("small-plan", partial(muster.init, example="small-plan"))
    direct = bench.fastest("command", project, "--no-prefect")
    environment = without_prefect_settings() | {"PREFECT_HOME": str(bench.scratch / "prefect")}
    first, *later = (bench.once("command", project, environment=environment) for _ in range(1 + bench.repeat))
    for when, ours in (("first", first), ("later", min(later, key=lambda run: run.seconds))):
        require_same("Records in each file", ours.answer, direct.answer)
        added = f"{ours.seconds - direct.seconds:+.1f} s"
        yield Row(f"A small run with Prefect, {when} time", "`--no-prefect`", ours, direct, added)
