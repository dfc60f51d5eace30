"""Lets only the user's own browser drive the page.

The secret is the start of every address. A cookie would be sent to every port of this machine, and so to any server
that another user runs on it.
"""

from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reliafuse.runners.local_server import LOOPBACK

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src 'self'; frame-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'self'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# A stored report may have been written by someone else, so it runs no script, and loads and sends nothing.
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'; form-action 'none'; "
    "sandbox allow-same-origin allow-modals"
)
_REFUSAL = "This is not the page's address. Open the one that `reliafuse ui` printed: it is new at each start."


class Guard:
    def __init__(self, app: ASGIApp, port: int, secret: str) -> None:
        self._app, self._secret = app, secret
        self._hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] != "http":
            return
        app = self._app if self._admits(scope) else PlainTextResponse(_REFUSAL, 403)
        await app({**scope, "root_path": f"/{self._secret}"}, receive, with_headers)

    def _admits(self, scope: Scope) -> bool:
        """Host defeats a name that is rebound to this machine, and Origin a request from another site."""
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        is_from_the_page = origin == f"http://{host}" or (origin is None and scope["method"] in ("GET", "HEAD"))
        offered = scope["path"].removeprefix("/").partition("/")[0].encode(errors="replace")
        return host in self._hosts and is_from_the_page and compare_digest(offered, self._secret.encode())
