"""The steps of a run, in order. Prefect and `--no-prefect` both run them through `run_project`."""

from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path

from muster.flows.auditing import audit
from muster.flows.disclosing import record_settings
from muster.flows.funding import fund_the_plan
from muster.flows.loading import load_inputs
from muster.flows.outputs import STOPPED, WAREHOUSE, Draft, Outcome
from muster.flows.pairing import pair_records
from muster.flows.reconciling import reconcile
from muster.flows.replicating import replicate
from muster.flows.run import Progress, Run, no_progress
from muster.flows.scrubbing import scrubbed
from muster.flows.studying import study_context, study_experience
from muster.flows.thresholds import StoppedByData, apply_thresholds
from muster.flows.validating import validate
from muster.flows.valuing import value_liabilities
from muster.intake.corrections import rescue_answers
from muster.project.errors import DataError, Problem, Problems
from muster.project.model import Project
from muster.reports.files import QUESTIONS, write_reports
from muster.sql.warehouse import FORMAT_VERSION, Warehouse

# Given a step's name and the step, runs it: as a Prefect task, say.
Runner = Callable[[str, Callable[[], None]], None]

REVIEW: dict[str, Callable[[Run], None]] = {
    "Read the inputs": load_inputs,
    "Pair the records": pair_records,
    "Validate": validate,
    "Reconcile": reconcile,
    "Apply the thresholds": apply_thresholds,
}
ANALYSIS: dict[str, Callable[[Run], None]] = {
    "Value the liabilities": value_liabilities,
    "Replicate": replicate,
    "Price the data": audit,
    "Fund the plan": fund_the_plan,
    "Study the experience": study_experience,
}


def directly(name: str, step: Callable[[], None]) -> None:
    step()


def run_project(project: Project, out: Path, progress: Progress = no_progress, runner: Runner = directly) -> Outcome:
    """Builds a run beside the last one, and publishes it only when it is whole."""

    def do(name: str, step: Callable[[], None]) -> None:
        progress(name, 0, 0)
        runner(name, scrubbed(name, step))

    with Draft(out) as draft:
        do("Look for answers", partial(rescue_answers, project, [out / QUESTIONS, out / STOPPED / QUESTIONS]))
        stopped = None
        with closing(Warehouse(draft.folder / WAREHOUSE)) as warehouse:
            run = _start(project, warehouse, draft.run_id, progress)
            try:
                for name, step in (REVIEW | ANALYSIS).items():
                    do(name, partial(_step, run, name, step))
            except StoppedByData as error:
                stopped = error
            do("Finish the warehouse", partial(finish, run))
        for name, text in run.files.items():
            (draft.folder / name).parent.mkdir(exist_ok=True, mode=0o700)
            (draft.folder / name).write_text(text, encoding="utf-8")
        do("Write the reports", partial(write_reports, draft.folder / WAREHOUSE, draft.folder))
        if stopped:
            kept = draft.keep_as_stopped()
            raise DataError(
                *stopped.problems, Problem(str(kept), "All the findings, and the data questions, are here.")
            )
        return draft.publish()


def check_project(project: Project, progress: Progress = no_progress) -> Run:
    """Runs every step in memory and keeps nothing. Past the data review, one failure hides no other."""
    run, problems = _start(project, Warehouse(None), "check", progress), Problems()
    for name, step in (REVIEW | ANALYSIS).items():
        progress(name, 0, 0)
        with problems.gathered():
            scrubbed(name, partial(_step, run, name, step))()
        if name in REVIEW and not all(isinstance(error, StoppedByData) for error in problems.errors):
            break
    problems.raise_any()
    return run


def _start(project: Project, warehouse: Warehouse, run_id: str, progress: Progress) -> Run:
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
    return Run(project, warehouse, progress)


def _step(run: Run, name: str, step: Callable[[Run], None]) -> None:
    run.step = name
    step(run)
    if step is load_inputs:
        run.warehouse.context |= study_context(run)


def finish(run: Run) -> None:
    record_settings(run)
    run.warehouse.finish()
