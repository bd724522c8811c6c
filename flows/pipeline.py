"""The steps of a run, in order. Prefect and `--no-prefect` both run them through `run_project`."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from muster.flows.context import Run
from muster.flows.disclosing import record_settings
from muster.flows.provenance import Inputs, InputsChanged
from muster.flows.publish import Draft, Outcome
from muster.flows.redaction import scrubbed
from muster.flows.steps.apply_thresholds import StoppedByData, apply_thresholds
from muster.flows.steps.check_plan import check_the_plan
from muster.flows.steps.pair_records import pair_records, pairing_context
from muster.flows.steps.price_data import audit
from muster.flows.steps.read_inputs import load_inputs
from muster.flows.steps.reconcile import reconcile
from muster.flows.steps.replicate import replicate
from muster.flows.steps.study_experience import study_experience
from muster.flows.steps.validate import validate
from muster.flows.steps.value_liabilities import value_liabilities
from muster.flows.steps.work_out_funding import fund_the_plan
from muster.flows.study_cells import study_context
from muster.intake.corrections import rescue_answers
from muster.project.errors import DataError, Problem, Problems
from muster.project.load import load_project
from muster.project.model import Project
from muster.project.progress import Progress, no_progress
from muster.reports.questions import QUESTIONS
from muster.sql.runs import FORMAT_VERSION, STOPPED, WAREHOUSE
from muster.sql.warehouse import Warehouse
from muster.valuation.liabilities import Workers, on_threads

T = TypeVar("T")
_ATTEMPTS = 3


@dataclass(frozen=True)
class Step:
    name: str
    do: Callable[[Run], None]
    wanted: Callable[[Project], object] = lambda project: True


REVIEW = (
    Step("Read the inputs", load_inputs),
    Step("Pair the records", pair_records, lambda project: project.census),
    Step("Validate", validate, lambda project: project.census or project.history),
    Step("Reconcile", reconcile),
    Step("Apply the thresholds", apply_thresholds),
)
ANALYSIS = (
    Step("Value the liabilities", value_liabilities, lambda project: project.valuation_date),
    Step("Check the plan", check_the_plan, lambda project: project.valuation_date or project.experience),
    Step("Replicate", replicate, lambda project: project.replication),
    Step("Price the data", audit, lambda project: project.valuation_date),
    Step("Work out the funding", fund_the_plan, lambda project: project.funding),
    Step("Study the experience", study_experience, lambda project: project.experience),
)


@dataclass(frozen=True)
class Runner:
    """How steps are run and watched. The Prefect flow has one of its own."""

    progress: Progress = no_progress
    workers: Workers = on_threads

    def call(self, name: str, step: Callable[[], T]) -> T:
        self.progress(name, 0, 0)
        return scrubbed(name, step)()


def run_project(folder: Path, out: Path, runner: Runner, *, only_if_new: bool = False) -> Outcome:
    """Builds a run beside the last one, and publishes it only when it is whole."""
    for _ in range(_ATTEMPTS - 1):
        try:
            return _attempt(folder, out, runner, only_if_new)
        except InputsChanged:
            continue
    return _attempt(folder, out, runner, only_if_new)


def _attempt(folder: Path, out: Path, runner: Runner, only_if_new: bool) -> Outcome:
    project, inputs = runner.call("Wait for the inputs", partial(_gather, folder, out))
    if only_if_new and (same := inputs.same_run_in(out)):
        return Outcome(same, out, is_new=False)
    with Draft(out) as draft:
        try:
            stopped = _build(project, inputs, draft, runner)
        finally:
            inputs.require_unchanged()  # a half-written file explains any error
        runner.call("Write the reports", partial(_write_reports, draft.folder))
        if stopped:
            kept = scrubbed("Keep the findings", draft.keep_as_stopped)()
            raise DataError(
                *stopped.problems, Problem(str(kept), "All the findings, and the data questions, are here.")
            )
        return runner.call("Publish", draft.publish)


def _write_reports(folder: Path) -> None:
    from muster.reports.files import write_reports  # matplotlib is slow to load, and a check draws nothing

    write_reports(folder / WAREHOUSE, folder)


def _gather(folder: Path, out: Path) -> tuple[Project, Inputs]:
    project = load_project(folder)
    rescue_answers(project, [out / QUESTIONS, out / STOPPED / QUESTIONS])
    inputs = Inputs.settled(project)
    if load_project(folder) != project:  # it was being saved
        raise InputsChanged(
            Problem("muster.yml", "The file kept changing during the run.", "Run again when it is saved.")
        )
    return project, inputs


def _build(project: Project, inputs: Inputs, draft: Draft, runner: Runner) -> StoppedByData | None:
    def begin() -> Run:
        run = _start(project, Warehouse(draft.folder / WAREHOUSE), draft.run_id, runner)
        inputs.record(run.warehouse)
        return run

    def end() -> None:
        finish(run)
        run.warehouse.checkpoint()
        for name, text in run.files.items():
            (draft.folder / name).parent.mkdir(exist_ok=True)
            (draft.folder / name).write_text(text, encoding="utf-8")

    run, stopped = scrubbed("Start", begin)(), None
    with closing(run.warehouse):
        try:
            for step in (step for step in (*REVIEW, *ANALYSIS) if step.wanted(project)):
                runner.call(step.name, partial(_do, run, step))
        except StoppedByData as error:
            stopped = error
        runner.call("Finish the warehouse", end)
    return stopped


def check_project(project: Project, progress: Progress = no_progress) -> Run:
    """Runs every step in memory and keeps nothing. Past the data review, one failure hides no other."""
    runner, problems = Runner(progress), Problems()
    run = _start(project, Warehouse(None), "check", runner)
    for step in (step for step in (*REVIEW, *ANALYSIS) if step.wanted(project)):
        with problems.gathered():
            runner.call(step.name, partial(_do, run, step))
        if step in REVIEW and not all(isinstance(error, StoppedByData) for error in problems.errors):
            break
    problems.raise_any()
    return run


def _start(project: Project, warehouse: Warehouse, run_id: str, runner: Runner) -> Run:
    row = {
        "run_id": run_id,
        "name": project.name,
        "started": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
        "muster_version": version("pension-muster"),
        "format_version": FORMAT_VERSION,
        "valuation_date": project.valuation_date,
        "assumptions": project.main_assumptions,
    }
    warehouse.append("meta.run", [row])
    return Run(project, warehouse, runner.progress, workers=runner.workers)


def _do(run: Run, step: Step) -> None:
    run.step = step.name
    step.do(run)
    if step.do is load_inputs:
        run.warehouse.context |= pairing_context(run) | study_context(run)
        run.warehouse.context["record_columns"] = run.warehouse.columns("intake.records")


def finish(run: Run) -> None:
    record_settings(run)
    run.warehouse.finish()
