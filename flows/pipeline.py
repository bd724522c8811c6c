"""The steps of a run, in order. Prefect and `--no-prefect` both run them through `run_project`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from muster.flows.context import Context
from muster.flows.extracts import with_extracts, with_extracts_apart
from muster.flows.ownership import is_untouched, read_manifest
from muster.flows.provenance import InputFiles, InputsChanged
from muster.flows.publish import Draft, Outcome, refuse_inputs_within, untouched_warehouse
from muster.flows.ready import ready
from muster.flows.redaction import redacted
from muster.flows.second_process import GREAT_EXPECTATIONS, if_idle, second_process
from muster.flows.steps.apply_thresholds import StoppedByData, apply_thresholds
from muster.flows.steps.check_plan import check_plan
from muster.flows.steps.finish_warehouse import record_settings
from muster.flows.steps.keep_history import keep_history
from muster.flows.steps.pair_records import pair_records
from muster.flows.steps.price_data import price_data
from muster.flows.steps.read_inputs import Inputs, read_inputs
from muster.flows.steps.reconcile import reconcile
from muster.flows.steps.replicate import replicate
from muster.flows.steps.reuse_review import keep_review, reuse_review
from muster.flows.steps.review_economy import review_economy
from muster.flows.steps.study_experience import begin_study, study_experience
from muster.flows.steps.validate import validate
from muster.flows.steps.value_liabilities import MainValuation, value_liabilities
from muster.flows.steps.work_out_funding import work_out_funding
from muster.intake.answers import rescue_answers
from muster.intake.arrival import stamps
from muster.project.errors import DataError, Problem, Problems
from muster.project.inflation import inflations
from muster.project.input_files import input_files
from muster.project.load import load_project
from muster.project.model import Project
from muster.project.progress import Progress, no_progress
from muster.reports.files import write_reports
from muster.reports.questions import QUESTIONS
from muster.sql.runs import FORMAT_VERSION, RUNS, STOPPED, WAREHOUSE, run_ids
from muster.sql.warehouse import Warehouse
from muster.valuation.funding.fund_result import FundResult
from muster.valuation.liabilities import Workers, on_threads

T = TypeVar("T")
P = ParamSpec("P")
_ATTEMPTS = 3

# As the terminal and the Prefect UI name them, in order.
STEPS: dict[Callable[..., object], str] = {
    reuse_review: "Compare with the last run",
    read_inputs: "Read the inputs",
    pair_records: "Pair the records",
    validate: "Validate",
    reconcile: "Reconcile",
    apply_thresholds: "Apply the thresholds",
    value_liabilities: "Value the liabilities",
    check_plan: "Check the plan",
    replicate: "Replicate",
    price_data: "Price the data",
    work_out_funding: "Work out the funding",
    keep_history: "Keep the history",
    review_economy: "Review the economic assumptions",
    study_experience: "Study the experience",
}


@dataclass(frozen=True)
class Runner:
    """How steps are run and watched. The Prefect flow has one of its own."""

    progress: Progress = no_progress
    workers: Workers = on_threads

    def call(self, name: str, step: Callable[[], T]) -> T:
        self.progress(name, 0, 0)
        return redacted(name, step)()

    def begin(self, project: Project) -> None:
        """Called once it is known what the run is of."""

    def watched(self, warehouse: Warehouse, step: Callable[[], T]) -> T:
        return step()


@dataclass(frozen=True)
class Steps:
    """Calls steps on one warehouse. With `problems`, one that nothing depends on may fail without hiding the rest."""

    context: Context
    runner: Runner
    problems: Problems | None = None

    def do(self, step: Callable[Concatenate[Context, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        name = STEPS[step]
        work = partial(step, replace(self.context, step=name), *args, **kwargs)
        return self.runner.call(name, lambda: self.runner.watched(self.context.warehouse, work))

    def attempt(self, step: Callable[Concatenate[Context, P], T], *args: P.args, **kwargs: P.kwargs) -> T | None:
        if self.problems is None:
            return self.do(step, *args, **kwargs)
        with self.problems.gathered():
            return self.do(step, *args, **kwargs)
        return None


@dataclass(frozen=True)
class Analysis:
    valuation: MainValuation | None = None
    files: Mapping[str, str] | None = None  # text to write in the run's folder, by path


def review_data(steps: Steps, unsaved: Sequence[Path] = ()) -> Inputs:
    """`unsaved` are workbooks whose answers a run would first copy into the project."""
    project = steps.context.project
    second_process().load(*[GREAT_EXPECTATIONS] * bool(project.census))
    inputs, to_validate = steps.do(read_inputs, unsaved)
    link_findings = steps.do(pair_records, inputs) if project.census else {}
    if project.census or project.history:
        steps.do(validate, inputs, to_validate, link_findings)
    return inputs


def analyze(steps: Steps, inputs: Inputs) -> Analysis:
    """The study comes last, since the valuation weights it and prices its proposals."""
    project, warehouse = steps.context.project, steps.context.warehouse
    steps.context.notify(project.known.waiting)
    steps.do(reconcile, inputs)
    steps.attempt(apply_thresholds)
    warehouse.build_meanwhile(("intake.", "validation.", "reconcile."))
    valuation = steps.attempt(value_liabilities, inputs, project.valuation_date) if project.valuation_date else None
    if project.experience:
        redacted(STEPS[study_experience], partial(begin_study, steps.context, project.experience))()
    steps.attempt(check_plan, inputs, valuation)
    if valuation and project.replication:
        steps.attempt(replicate, inputs, valuation, project.replication)
    if valuation:
        steps.attempt(price_data, inputs, valuation)
    funds: Sequence[FundResult] | None = []
    if project.funding and (valuation or not project.valuation_date):
        funds = steps.attempt(work_out_funding, inputs, valuation, project.funding)
    if funds or (valuation and not project.funding):
        steps.attempt(keep_history, funds or [])
    if (main := project.main_assumptions) and inflations(inputs.assumption_sets[main].default.assumptions):
        steps.attempt(review_economy, inputs, main)
    warehouse.build_meanwhile(("valuation.", "replication.", "audit.", "funding."))
    files = steps.attempt(study_experience, inputs, valuation, project.experience) if project.experience else None
    return Analysis(valuation, files)


def run_project(folder: Path, out: Path, runner: Runner, *, only_if_new: bool = False, fresh: bool = False) -> Outcome:
    """Builds a run beside the last one, and publishes it only when it is whole."""
    for _ in range(_ATTEMPTS - 1):
        try:
            return _attempt(folder, out, runner, only_if_new, fresh)
        except InputsChanged:
            continue
    return _attempt(folder, out, runner, only_if_new, fresh)


def check_project(project: Project, progress: Progress = no_progress, out: Path | None = None) -> Warehouse:
    """Runs every step in memory and writes no file. Past the data review, one failure hides no other."""
    with with_extracts_apart(project) as fetched:
        return _check(ready(fetched), progress, out or project.folder / "out")


def _check(project: Project, progress: Progress, out: Path) -> Warehouse:
    problems = Problems()
    refuse_inputs_within(out, files := {name: project.path(name) for name in input_files(project)})
    size = sum(stamp[0] for stamp in stamps(files).values() if stamp)
    steps = start(project, Warehouse(None, size), "check", Runner(progress), problems)
    inputs = review_data(steps, _workbooks_in(out))
    valuation = analyze(steps, inputs).valuation
    problems.raise_any()
    record_settings(steps.context, inputs, valuation)
    return steps.context.warehouse


def start(
    project: Project, warehouse: Warehouse, run_id: str, runner: Runner, problems: Problems | None = None
) -> Steps:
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
    return Steps(Context(project, warehouse, runner.progress, runner.workers), runner, problems)


def _attempt(folder: Path, out: Path, runner: Runner, only_if_new: bool, fresh: bool) -> Outcome:
    project, files, rescued = runner.call("Wait for the inputs", partial(_gather, folder, out, fresh))
    runner.begin(project)
    waiting = tuple(notice.message for notice in project.known.waiting if notice.severity == "warning")
    if only_if_new and not fresh and (same := files.same_run_in(out)):
        return Outcome(same, out, is_new=False, waiting=waiting)
    with Draft(out, project.keep_runs, list(files.files.values()), rescued) as draft:
        try:
            stopped = _build(project, files, draft, runner, None if fresh else untouched_warehouse(out))
        finally:
            files.require_unchanged()  # a half-written file explains any error
        runner.call("Write the reports", partial(write_reports, draft.folder / WAREHOUSE, draft.folder, if_idle))
        if stopped:
            kept = redacted("Keep the findings", draft.keep_as_stopped)()
            raise DataError(
                *stopped.problems, Problem(str(kept), "All the findings, and the data questions, are here.")
            )
        return replace(runner.call("Publish", draft.publish), waiting=waiting)


def _gather(folder: Path, out: Path, fresh: bool) -> tuple[Project, InputFiles, list[Path]]:
    project = with_extracts(load_project(folder), fresh=fresh)
    refuse_inputs_within(out, {name: project.path(name) for name in input_files(project)})
    rescued = rescue_answers(project, _workbooks_in(out))
    files = InputFiles.settled(project)
    again = load_project(folder)
    if (again.written, again.closings, input_files(again)) != (project.written, project.closings, list(files.files)):
        raise InputsChanged(
            Problem("muster.yml", "The file kept changing during the run.", "Run again when it is saved.")
        )
    return ready(project), files, rescued


def _workbooks_in(out: Path) -> list[Path]:
    """Those into which answers may have been typed, since they are not byte for byte what the last run wrote."""
    written = [out / RUNS / run_id for run_id in run_ids(out)[-1:]]
    is_blank = any(
        is_untouched(run, QUESTIONS, read_manifest(run) or {}) and is_untouched(out, QUESTIONS, {}, run)
        for run in written
    )
    return [file for file in [out / QUESTIONS] * (not is_blank) + [out / STOPPED / QUESTIONS] if file.is_file()]


def _build(
    project: Project, files: InputFiles, draft: Draft, runner: Runner, last: Path | None
) -> StoppedByData | None:
    """`last` is a warehouse whose data review may still hold."""

    def begin() -> Steps:
        size = sum(file.bytes for file in files.fingerprints)
        steps = start(project, Warehouse(draft.folder / WAREHOUSE, size), draft.run_id, runner)
        files.record(steps.context.warehouse)
        return steps

    def end() -> None:
        record_settings(steps.context, inputs, analysis.valuation)
        warehouse.finish()
        warehouse.checkpoint()
        draft.write(
            {**dict(warehouse.query("select file, content from validation.suites").rows()), **(analysis.files or {})}
        )

    steps = redacted("Start", begin)()
    with closing(steps.context.warehouse) as warehouse:
        reused = steps.do(reuse_review, files.fingerprints, last) if last else None
        inputs = reused or review_data(steps)
        if not reused:
            redacted("Keep the review", partial(keep_review, steps.context, files.fingerprints, inputs))()
        if project.valuation_date:
            second_process().expect(inputs.assumption_sets)
        try:
            analysis, stopped = analyze(steps, inputs), None
        except StoppedByData as error:
            analysis, stopped = Analysis(), error
        runner.call("Finish the warehouse", end)
    return stopped
