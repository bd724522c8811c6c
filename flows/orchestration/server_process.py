"""Runs Prefect's server on 127.0.0.1 until standard input closes, so that it never outlives its parent."""

import os
import sys
import threading

import uvicorn

from muster.flows.garbage import collect_seldom


def main(port: int, *, embedded: bool) -> None:
    def stop_with_parent() -> None:
        sys.stdin.buffer.read()
        server.should_exit = True
        threading.Event().wait(5)
        os._exit(0)

    from prefect.server.api.server import create_app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    # The server has no login, so a web page must not reach it under a name of its own that resolves here.
    app = TrustedHostMiddleware(create_app(ephemeral=embedded, final=True), ["127.0.0.1", "localhost"])
    server = uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=port, log_level="critical", lifespan="on"))
    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()
    os._exit(0 if server.started else 1)


if __name__ == "__main__":
    collect_seldom()
    main(int(sys.argv[1]), embedded=sys.argv[2] == "embedded")
