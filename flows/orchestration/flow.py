"""The Prefect flow: a task for each step. Prefect sees paths, names and totals, and never a record."""

import re
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, cast
from uuid import UUID

import duckdb

from muster.flows.orchestration.environment import configure_prefect

configure_prefect()

from prefect import flow, get_client, get_run_logger, task  # noqa: E402
from prefect.artifacts import create_progress_artifact, create_table_artifact, update_progress_artifact  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId  # noqa: E402
from prefect.client.schemas.objects import State  # noqa: E402
from prefect.events.worker import EventsWorker  # noqa: E402
from prefect.runtime import flow_run  # noqa: E402
from prefect.states import Completed  # noqa: E402

from muster.flows.orchestration.task_log import counts_in_words  # noqa: E402
from muster.flows.pipeline import STEPS, Runner, run_project  # noqa: E402
from muster.flows.publish import Outcome  # noqa: E402
from muster.flows.redaction import redacted  # noqa: E402
from muster.flows.two_processes import on_two_processes  # noqa: E402
from muster.project.model import Project  # noqa: E402
from muster.project.progress import Progress, no_progress  # noqa: E402
from muster.reports.artifacts import summary_tables  # noqa: E402
from muster.sql.runs import find_run  # noqa: E402
from muster.sql.warehouse import Warehouse  # noqa: E402
from muster.valuation.liabilities import Workers  # noqa: E402

T = TypeVar("T")

_ORDER = [
    "Wait for the inputs",
    *STEPS.values(),
    "Finish the warehouse",
    "Write the reports",
    "Publish",
]
_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)
_step: ContextVar[Callable[[], None]] = ContextVar("step")


# Prefect pickles a flow or a task with all that it names, for a scheduled run and for Dask. These two are pickled by
# name alone, which leaves the open warehouse and the terminal behind.
def _watcher() -> Progress:
    return _progress.get()


def _do_step() -> None:
    _step.get()()


@dataclass(frozen=True)
class AsTasks(Runner):
    bar: UUID = field(default_factory=lambda: UUID(int=0))

    def call(self, name: str, step: Callable[[], T]) -> T:
        self.progress(name, 0, 0)
        update_progress_artifact(self.bar, 100 * _ORDER.index(name) / len(_ORDER), name)
        done: list[T] = []  # what a step gives is kept from Prefect, which would search it and might store it
        token = _step.set(lambda: done.append(redacted(name, step)()))
        try:
            task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(_do_step)()
        finally:
            _step.reset(token)
        return done[0]

    def begin(self, project: Project) -> None:
        day = project.valuation_date or max(project.valuation_sources, default=None)
        name = " ".join(re.sub(r"[/%&><]", " ", f"{project.name}{f', {day}' if day else ''}").split())
        with get_client(sync_client=True) as client:
            client.update_flow_run(UUID(flow_run.id), name=name)

    def watched(self, warehouse: Warehouse, step: Callable[[], T]) -> T:
        before = warehouse.row_counts()
        try:
            return step()
        finally:
            with suppress(duckdb.Error):  # the step's own error is the one to show
                log = get_run_logger()
                log.info(counts_in_words(before, warehouse.row_counts()))
                said = warehouse.query("from meta.said offset $n", n=before.get("meta.said", 0))
                for message in said.filter(severity="warning")["message"]:
                    log.warning(message)


def _first_name() -> str:
    """Until the project has been read."""
    return Path(flow_run.parameters["folder"]).name


@flow(name="muster", flow_run_name=_first_name, persist_result=False)
def muster_flow(
    folder: str, out: str, only_if_new: bool = False, dask: str | None = None, fresh: bool = False
) -> State[Outcome]:
    """Checks a plan's member data, studies its experience and values it.

    Args:
        folder: The project's folder.
        out: The folder for results.
        only_if_new: Stop early if the inputs are those of the last run.
        dask: The address of a Dask scheduler on which to value the members.
        fresh: Review the data again, though nothing that governs it has changed.
    """
    bar = cast(UUID, create_progress_artifact(0, description="Start"))
    with ExitStack() as stack:
        workers: Workers = on_two_processes
        if dask:
            from muster.flows.orchestration.on_dask import dask_workers

            workers = stack.enter_context(dask_workers(dask))
        runner = AsTasks(_watcher(), workers, bar)
        outcome = run_project(Path(folder), Path(out), runner, only_if_new=only_if_new, fresh=fresh)
    message = (
        f"The results are run {outcome.run_id}." if outcome.is_new else f"Nothing is new since run {outcome.run_id}."
    )
    message = " ".join([message, *outcome.waiting])
    update_progress_artifact(bar, 100, message)
    get_run_logger().info(message)
    if not outcome.is_new:
        return Completed(name="Unchanged", message=message, data=outcome)
    tables = redacted("Summarize", lambda: summary_tables(find_run(outcome.out, outcome.run_id)))()
    for key, (title, rows) in tables.items():
        create_table_artifact(rows, key=key, description=title)
    name = "Flagged" if "thresholds-exceeded" in tables else "Waiting" if outcome.waiting else "Completed"
    return Completed(name=name, message=message, data=outcome)


def run_flow(folder: Path, out: Path, progress: Progress, dask: str | None, *, fresh: bool) -> Outcome:
    token = _progress.set(progress)
    try:
        state = muster_flow(str(folder), str(out), dask=dask, fresh=fresh, return_state=True)
    finally:
        _progress.reset(token)
    _see_history_stored(state.state_details.flow_run_id)
    return cast(Outcome, state.result())


def _see_history_stored(run_id: UUID | None) -> None:
    """Tasks reach the server as events. An embedded one stops when we do, and would lose those not yet stored."""
    EventsWorker.drain_all(timeout=30)
    ours, deadline = FlowRunFilter(id=FlowRunFilterId(any_=[run_id] if run_id else [])), time.monotonic() + 10
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            tasks = client.read_task_runs(flow_run_filter=ours)
            ended = any(run.name == "Publish" or (run.state and run.state.is_failed()) for run in tasks)
            if ended and all(run.state and run.state.is_final() for run in tasks):
                return
            time.sleep(0.1)
