"""Settings that Prefect reads once, when it is imported."""

import os

# Nothing may contact the network, whatever the user's own settings say.
_FORCED = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
# The command line prints its own progress and errors. Prefect's would add a traceback to each.
_DEFAULTS = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL"}


def configure_prefect() -> None:
    os.environ.update(_FORCED)
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    # A proxy for the outside world must not be handed our calls to this machine.
    hosts = [host for name in ("NO_PROXY", "no_proxy") for host in os.environ.get(name, "").split(",") if host]
    if "*" not in hosts:  # libraries read one name or the other, so both get the whole list
        hosts.append("127.0.0.1")
    os.environ.update(dict.fromkeys(("NO_PROXY", "no_proxy"), "*" if "*" in hosts else ",".join(dict.fromkeys(hosts))))
