"""Finds a Prefect server, or starts one on this machine."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from http.client import HTTPException
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

from filelock import FileLock

from muster.flows.orchestration.environment import configure_prefect
from muster.project.disks import make_private_folder
from muster.project.errors import MusterError, Problem, ProjectError

_STARTUP_SECONDS = 300


@contextmanager
def prefect_server(port: int | None = None, meanwhile: Callable[[], object] = lambda: None) -> Iterator[str]:
    """The address of the API to use: the one configured, one that `muster serve` has up, or a new one.

    With no `port`, a new one is embedded: it has no UI or scheduler, and lasts for one run. All of ours
    share Prefect's own database, so the UI shows every run. `meanwhile` is called while a server starts.
    """
    configure_prefect()
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    if settings.api.url:
        from prefect import get_client
        from prefect.exceptions import PrefectHTTPStatusError as HTTPStatusError

        with get_client(sync_client=True) as client:
            if client.api_healthcheck() is not None:
                remedy = "Start it, or unset PREFECT_API_URL to use one on this machine, or use `--no-prefect`."
                raise ProjectError(Problem(settings.api.url, "No Prefect server answers there.", remedy))
            try:
                client.read_flows(limit=1)  # its health is open to all
            except HTTPStatusError as error:
                cause = f"The Prefect server refuses Muster, with status {error.response.status_code}."
                remedy = "Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY, or use `--no-prefect`."
                raise ProjectError(Problem(settings.api.url, cause, remedy)) from None
        yield settings.api.url
        return
    make_private_folder(settings.home)
    note = settings.home / "muster-server"
    url = _api(port) if port else note.read_text() if note.is_file() else None
    with ExitStack() as stack:
        if url is None or not _is_prefect(url):
            url = stack.enter_context(_started(port, settings.home, meanwhile))
        if port:
            note.write_text(url)
        with temporary_settings({PREFECT_API_URL: url}):
            yield url


def _api(port: int) -> str:
    return f"http://127.0.0.1:{port}/api"


def _is_prefect(url: str) -> bool:
    try:
        with build_opener(ProxyHandler({})).open(f"{url}/health", timeout=5) as response:
            return bool(response.read(8) == b"true")
    except (URLError, OSError, ValueError, HTTPException):
        return False


def _free_port(port: int | None) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # a server that has just stopped leaves its port waiting
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port or 0))
        except OSError:
            raise ProjectError(
                Problem(f"Port {port}", "Another program has it.", "Choose another with `--port`.")
            ) from None
        return int(probe.getsockname()[1])


@contextmanager
def _started(wanted: int | None, home: Path, meanwhile: Callable[[], object]) -> Iterator[str]:
    port, embedded = _free_port(wanted), wanted is None
    environment = {
        **os.environ,
        "PREFECT_API_URL": _api(port),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_ENABLED": str(not embedded),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        # By default any web page could read the server, which has no login.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    command = [
        sys.executable,
        "-m",
        "muster.flows.orchestration.server_process",
        str(port),
        "embedded" if embedded else "full",
    ]
    log = home / "muster-server.log"
    with ExitStack() as stack:
        with FileLock(home / "muster-server.lock"), log.open("w") as errors:  # two must not set up one database at once
            process = subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, stdout=errors, stderr=errors, start_new_session=True
            )
            stack.callback(_stop, process)
            meanwhile()
            deadline = time.monotonic() + _STARTUP_SECONDS
            while not _is_prefect(_api(port)):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise MusterError(
                        Problem(str(log), "Prefect's server did not start.", "See this log, or use `--no-prefect`.")
                    )
                time.sleep(0.05)
        yield _api(port)


def _stop(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin is not None
    process.stdin.close()
    process.wait()
