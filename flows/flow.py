"""The Prefect flow: a task for each step. Prefect sees paths, names and counts, and never a record."""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

from muster.flows.environment import configure_prefect

configure_prefect()

from prefect import flow, task  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.events.worker import EventsWorker  # noqa: E402

from muster.flows.outputs import Outcome  # noqa: E402
from muster.flows.pipeline import run_project  # noqa: E402
from muster.flows.run import Progress, no_progress  # noqa: E402
from muster.project.load import load_project  # noqa: E402

_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)


@flow(name="muster", persist_result=False)
def muster_flow(folder: str, out: str) -> Outcome:
    """Checks a plan's member data, studies its experience and values it."""
    return run_project(load_project(Path(folder)), Path(out), _progress.get(), _as_task)


def run_flow(folder: Path, out: Path, progress: Progress) -> Outcome:
    token = _progress.set(progress)
    try:
        return muster_flow(str(folder), str(out))
    finally:
        _progress.reset(token)
        # The embedded server stops when we exit, and would lose whatever had not reached it.
        EventsWorker.drain_all(timeout=30)


def _as_task(name: str, step: Callable[[], None]) -> None:
    task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(step)()
