"""Runs the pipeline's own steps on a warehouse file, as `muster run` does, and times some of them."""

from collections.abc import Callable, Collection

from benchmarks.sides.stopwatch import Stopwatch, folders
from muster.flows.context import Run
from muster.flows.pipeline import ANALYSIS, REVIEW, Runner, _do, _start
from muster.project.load import load_project
from muster.sql.runs import WAREHOUSE
from muster.sql.warehouse import Warehouse


def run_steps(watch: Stopwatch, timed: Collection[Callable[[Run], None]]) -> Warehouse:
    data, out = folders()
    project = load_project(data)
    run = _start(project, Warehouse(out / WAREHOUSE), "benchmark", Runner())
    steps = [step for step in (*REVIEW, *ANALYSIS) if step.wanted(project)]
    if not set(timed) <= {step.do for step in steps}:
        raise SystemExit("A step to be timed is not one that this project runs.")
    for step in steps:
        if step.do in timed:
            with watch.timing(), watch.part(step.name):
                _do(run, step)
        else:
            _do(run, step)
    return run.warehouse
