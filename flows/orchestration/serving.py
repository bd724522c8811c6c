"""Serves a project on a schedule, or deploys it to a work pool."""

import os
import re
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, cast
from uuid import UUID

from muster.flows.orchestration.environment import configure_prefect
from muster.flows.orchestration.servers import prefect_server
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project


def serve_project(
    project: Project,
    out: Path,
    cron: str | None,
    timezone: str | None,
    port: int,
    dask: str | None,
    tell: Callable[[str], object],
) -> None:
    """Returns when interrupted."""
    settings, when = _deployment(project, out, cron, timezone, dask)
    from muster.flows.orchestration.flow import muster_flow

    with prefect_server(port) as api:
        os.environ["PREFECT_API_URL"] = api  # each run is a process of its own
        tell(f"Serving {project.name} {when}. The Prefect UI is at {api.removesuffix('/api')}. Stop with Ctrl-C.")
        muster_flow.serve(**settings, limit=1, print_starting_message=False)


def deploy_project(
    project: Project, out: Path, pool: str, cron: str | None, timezone: str | None, dask: str | None, notify: str | None
) -> str:
    """To a work pool of the team's own server. Gives the deployment's name. Doing it again updates it."""
    settings, _ = _deployment(project, out, cron, timezone, dask)
    from prefect import get_client
    from prefect.exceptions import ObjectNotFound
    from prefect.settings import get_current_settings

    from muster.flows.orchestration.flow import muster_flow
    from muster.flows.orchestration.notifying import notification_block, notify_of_trouble

    if not get_current_settings().api.url:
        raise ProjectError(
            Problem("muster deploy", "No Prefect server is named.", "Set PREFECT_API_URL to your team's.")
        )
    with prefect_server(), get_client(sync_client=True) as client:
        try:
            client.read_work_pool(pool)
        except ObjectNotFound:
            remedy = f"Make it with: prefect work-pool create --type process {pool}"
            raise ProjectError(Problem("--pool", f"There is no work pool `{pool}`.", remedy)) from None
        block = notification_block(client, notify) if notify else None
        deployment = muster_flow.to_deployment(**settings, work_pool_name=pool, concurrency_limit=1, _sync=True)  # type: ignore[call-arg]
        made = deployment.apply(_sync=True)  # type: ignore[call-arg, union-attr]
        if block:
            notify_of_trouble(client, cast(UUID, made), settings["name"], block)
    return f"{muster_flow.name}/{settings['name']}"


def _deployment(
    project: Project, out: Path, cron: str | None, timezone: str | None, dask: str | None
) -> tuple[dict[str, Any], str]:
    """Its settings, and its schedule in words."""
    configure_prefect()
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType
    from tzlocal import get_localzone_name

    try:
        schedules = [CronSchedule(cron=cron, timezone=timezone or get_localzone_name())] if cron else []
    except ValueError:
        remedy = 'Give five fields, as in "0 6 * * 1" for 06:00 each Monday, and a zone such as America/Chicago.'
        raise ProjectError(Problem("--cron", "The schedule or its time zone cannot be read.", remedy)) from None
    settings = {
        # Two plans may have one name, but not one folder.
        "name": f"{re.sub(r'[/%&><]', ' ', project.name)} [{sha256(bytes(project.folder)).hexdigest()[:4]}]",
        "schedules": schedules,
        "parameters": {"folder": str(project.folder), "out": str(out), "only_if_new": True, "dask": dask},
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    return settings, f"on the schedule `{cron}` ({schedules[0].timezone})" if schedules else "with no schedule"
