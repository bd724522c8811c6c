"""Reads a Prefect Secret block."""

from muster.flows.orchestration.servers import prefect_server
from muster.project.errors import Problem, ProjectError


def secret(name: str, place: str) -> str:
    with prefect_server():
        from prefect.blocks.system import Secret

        try:
            return str(Secret.load(name, _sync=True).get())  # type: ignore[call-arg, union-attr]
        except ValueError:
            remedy = "Add it in the Prefect UI, under Blocks."
            raise ProjectError(Problem(place, f"Prefect has no Secret block `{name}`.", remedy)) from None
