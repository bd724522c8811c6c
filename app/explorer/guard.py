"""Lets in only requests that carry the token, to this address, from the explorer's own pages."""

from secrets import compare_digest

from starlette.datastructures import Headers, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

_REFUSAL = "Refused. Open the whole address that `muster explore` printed."


def guarded(app: ASGIApp, token: str, port: int) -> ASGIApp:
    """There is no cookie, since a browser would send it to every other server on this machine."""
    hosts = {f"{name}{suffix}" for name in ("127.0.0.1", "localhost") for suffix in (f":{port}", *[""] * (port == 80))}

    def is_ours(scope: Scope) -> bool:
        headers, given = Headers(scope=scope), QueryParams(scope["query_string"]).get("token", "")
        own = f"http://{headers.get('host')}"
        return (
            headers.get("host") in hosts
            and headers.get("origin", own) == own
            and compare_digest(given.encode(), token.encode())
        )

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":  # the explorer has none
            await send({"type": "websocket.close", "code": 1008})
        else:
            await (app if is_ours(scope) else PlainTextResponse(_REFUSAL, 403))(scope, receive, send)

    return guard
