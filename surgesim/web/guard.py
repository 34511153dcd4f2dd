"""Answer only the page itself. Any site that is open in the same browser can send requests to this computer."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._port = app, port
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def _is_own(self, scope: Scope) -> bool:
        """A link from anywhere may open the page, but do nothing else."""
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        opens = scope.get("method") == "GET" and scope["path"] == "/"
        from_here = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return host in self._hosts and headers.get("origin") in (None, f"http://{host}") and (opens or from_here)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = PlainTextResponse(f"surgesim answers only its own page. Open http://127.0.0.1:{self._port}/", 403)
        await (self._app if self._is_own(scope) else refusal)(scope, receive, with_headers)
