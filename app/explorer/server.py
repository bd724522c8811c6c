"""Serves the explorer on the loopback address."""

import os
import secrets
import socket
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from threading import Thread

import uvicorn

from muster.explorer.guard import guarded
from muster.explorer.routes import Site
from muster.explorer.workspace import Workspace
from muster.project.errors import Problem, ProjectError


def serve_explorer(
    folder: Path, out: Path, run_id: str | None, port: int, tell: Callable[[str], object], *, browser: bool
) -> None:
    """Returns when interrupted. No request is logged."""
    token = secrets.token_urlsafe(32)
    with closing(Site(Workspace(folder, out, run_id), token)) as site, _listening(port) as listener:
        port = listener.getsockname()[1]
        address, app = f"http://127.0.0.1:{port}/?token={token}", guarded(site.app, token, port)
        level = "error" if os.environ.get("MUSTER_DEBUG") else "critical"
        config = uvicorn.Config(app, log_config=None, log_level=level, access_log=False, lifespan="off", ws="none")
        tell(f"The explorer is at {address}")
        tell("It shows member data to anyone on this machine who has that address. Stop it with Ctrl-C.")
        if browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        raise ProjectError(Problem("--port", f"Port {port} cannot be used.", "Give another, or none.")) from None
