"""The routes, and the checks that every request passes first."""

import ipaddress
import json
import time
from collections.abc import Awaitable, Callable, Collection
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from ..budget import until
from ..errors import Error, InputError, StoppedError
from .answers import Answers, BadChoiceError, Query

MOST_URL_BYTES = 1 << 16

Endpoint = Callable[[Request], Awaitable[Response]]

# These are the only files served, and they are read once, so no request names a path on the disk.
_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/view.js": ("view.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def make_app(answers: Answers, hosts: Collection[str], seconds: float) -> Starlette:
    """`hosts` are the names that a request may call the server by, and `seconds` is the time that it may take."""

    def fixed(content: bytes, media_type: str) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            return Response(content, media_type=media_type, headers=_HEADERS)

        return endpoint

    def computed(answer: Callable[[Query], Response]) -> Endpoint:
        def work(query: Query, deadline: float) -> Response:
            with until(deadline):
                return answer(query)

        async def endpoint(request: Request) -> Response:
            # The time counts from now, so that waiting for a thread is part of it.
            return await run_in_threadpool(work, _query(request), time.monotonic() + seconds)

        return endpoint

    def export(query: Query) -> Response:
        headers = _HEADERS | {"Content-Disposition": 'attachment; filename="configuration.csv"'}
        # Without the byte-order mark, spreadsheets take the file for Windows-1252.
        return Response(answers.export(query).encode("utf-8-sig"), media_type="text/csv", headers=headers)

    def refuse(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException):
            cause = "only GET is answered" if error.status_code == 405 else "there is no such page"
            return _json({"error": cause}, error.status_code, **error.headers or {})
        if isinstance(error, BadChoiceError):
            return _json({"error": str(error), "option": error.option}, 409 if error.is_conflict else 400)
        if isinstance(error, StoppedError):
            return _json({"error": f"there was no answer in {seconds:g} s; --request-time-limit allows more"}, 503)
        return _json({"error": str(error)}, 400 if isinstance(error, InputError) else 503)

    static = files(__package__) / "static"
    endpoints = {path: fixed((static / name).read_bytes(), kind) for path, (name, kind) in _FILES.items()} | {
        "/api/catalogue": fixed(json.dumps(answers.catalogue()).encode(), "application/json"),
        "/api/state": computed(lambda query: _json(answers.state(query))),
        "/api/alternatives": computed(lambda query: _json(answers.alternatives(query))),
        "/api/why-not": computed(lambda query: _json(answers.why_not(query))),
        "/api/complete": computed(lambda query: _json(answers.complete(query))),
        "/api/export.csv": computed(export),
    }
    return Starlette(
        routes=[Route(path, endpoint) for path, endpoint in endpoints.items()],
        middleware=[Middleware(_Guard, hosts={host.lower() for host in hosts})],
        exception_handlers={HTTPException: refuse, Error: refuse},
    )


def _json(content: Any, status: int = 200, **headers: str) -> Response:
    return Response(json.dumps(content, separators=(",", ":")), status, _HEADERS | headers, "application/json")


def _query(request: Request) -> Query:
    try:
        return parse_qsl(request.scope["query_string"].decode(), keep_blank_values=True, errors="strict")
    except UnicodeError:
        raise InputError("the query is not UTF-8") from None


class _Guard:
    """Refuses what is too large, and a foreign Host, by which another site could have a browser read our answers."""

    def __init__(self, app: ASGIApp, hosts: set[str]) -> None:
        self.app, self.hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        app = self.app if refusal is None else _json({"error": refusal[1]}, refusal[0], Connection="close")
        await app(scope, receive, send)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        if not self._is_ours(host := headers.get("host", ""), scope["server"][0]):
            return 400, f"this server does not answer to the host {host[:100]!r}; --allow-host adds a name"
        if len(scope["raw_path"]) + len(scope["query_string"]) > MOST_URL_BYTES:
            return 414, f"the URL is longer than {MOST_URL_BYTES:,} bytes"
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return 413, "a request has no body: it is a GET, with the choices in its query"
        return None

    def _is_ours(self, host: str, address: str) -> bool:
        """A listed name, or the address that the request came in at."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return "@" not in host and (
                name in self.hosts or ipaddress.ip_address(name) == ipaddress.ip_address(address)
            )
        except ValueError:
            return False
