"""Has Prefect tell a team of a run that is flagged, or that fails."""

from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.events.actions import SendNotification
from prefect.events.schemas.automations import AutomationCore, EventTrigger
from prefect.exceptions import ObjectNotFound

from muster.project.errors import Problem, ProjectError

_STATES = ("Flagged", "Failed", "Crashed")


def notification_block(client: SyncPrefectClient, name: str) -> UUID:
    kind, _, own = name.partition("/")
    try:
        block = client.read_block_document_by_name(own or "-", kind, include_secrets=False)
    except ObjectNotFound:
        remedy = "Give its type and name, such as slack-webhook/pensions. Add one in the Prefect UI, under Blocks."
        raise ProjectError(Problem("--notify", f"Prefect has no block `{name}`.", remedy)) from None
    return block.id


def notify_of_trouble(client: SyncPrefectClient, deployment: UUID, name: str, block: UUID) -> None:
    """The message is the run's name and state, which hold no member data."""
    trigger = EventTrigger.model_validate(
        {
            "expect": [f"prefect.flow-run.{state}" for state in _STATES],
            "match_related": {"prefect.resource.id": f"prefect.deployment.{deployment}"},
            "for_each": ["prefect.resource.id"],
        }
    )
    action = SendNotification(
        block_document_id=block,
        subject="{{ flow_run.state.name }}: {{ flow_run.name }}",
        body="{{ flow_run.state.name }}: {{ flow_run.name }}. {{ flow_run.state.message }} {{ flow_run|ui_url }}",
    )
    automation = AutomationCore(name=f"Muster: {name}", trigger=trigger, actions=[action])
    for old in client.read_automations_by_name(automation.name):
        client.delete_automation(old.id)
    client.create_automation(automation)
