"""Serves a project on a schedule."""

import os
import re
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path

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
    from muster.flows.orchestration.flow import muster_flow  # isort: skip  # first, since it sets Prefect up
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType
    from tzlocal import get_localzone_name

    try:
        schedules = [CronSchedule(cron=cron, timezone=timezone or get_localzone_name())] if cron else []
    except ValueError:
        remedy = 'Give five fields, as in "0 6 * * 1" for 06:00 each Monday, and a zone such as America/Chicago.'
        raise ProjectError(Problem("--cron", "The schedule or its time zone cannot be read.", remedy)) from None
    with prefect_server(port) as api:
        os.environ["PREFECT_API_URL"] = api  # each run is a process of its own
        when = f"on the schedule `{cron}` ({schedules[0].timezone})" if schedules else "with no schedule"
        tell(f"Serving {project.name} {when}. The Prefect UI is at {api.removesuffix('/api')}. Stop with Ctrl-C.")
        muster_flow.serve(
            # Two plans may have one name, but not one folder.
            name=f"{re.sub(r'[/%&><]', ' ', project.name)} [{sha256(bytes(project.folder)).hexdigest()[:4]}]",
            schedules=schedules,
            parameters={"folder": str(project.folder), "out": str(out), "only_if_new": True, "dask": dask},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
