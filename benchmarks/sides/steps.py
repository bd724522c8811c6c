"""Runs the pipeline's own steps on a warehouse file, as `muster run` does, and times some of them."""

from collections.abc import Callable, Collection

from benchmarks.sides.stopwatch import Stopwatch, folders
from muster.flows.pipeline import STEPS, Runner, T, analyze, review_data, start
from muster.project.load import load_project
from muster.sql.runs import WAREHOUSE
from muster.sql.warehouse import Warehouse


def run_steps(watch: Stopwatch, timed: Collection[Callable[..., object]]) -> Warehouse:
    data, out = folders()
    to_come = {STEPS[step] for step in timed}

    class Timing(Runner):
        def call(self, name: str, step: Callable[[], T]) -> T:
            if name not in to_come:
                return step()
            to_come.remove(name)
            with watch.timing(), watch.part(name):
                return step()

    steps = start(load_project(data), Warehouse(out / WAREHOUSE), "benchmark", Timing())
    analyze(steps, review_data(steps))
    if to_come:
        raise SystemExit("A step to be timed is not one that this project runs.")
    return steps.context.warehouse
