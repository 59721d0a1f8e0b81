"""Listens, and runs the app under uvicorn."""

import asyncio
import errno
import socket
from typing import Any

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from ..errors import InputError
from .app import MOST_URL_BYTES

_MOST_CONNECTIONS = 500


def listen(host: str, port: int) -> socket.socket:
    """Visitors who come before `run` wait for it."""
    if not 0 <= port < 1 << 16:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is in use; name another with --port, or any free one with --port 0"
            ) from None
        raise InputError(f"cannot listen on {host}, port {port}: {getattr(error, 'strerror', error)}") from None
    # Connections inherit this. Without it an answer's body waits 40 ms for the acknowledgement of its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{host}:{port}/"


def run(app: ASGIApp, listener: socket.socket, seconds: float) -> None:
    """Serves until it is interrupted. A visitor has so many seconds to send a request."""

    class Impatient(H11Protocol):
        """uvicorn's own timer stops at the first byte, so it would wait for ever for the rest of a request."""

        timer: asyncio.TimerHandle | None = None

        def connection_made(self, transport: Any) -> None:
            super().connection_made(transport)
            self.wait()

        def on_response_complete(self) -> None:
            super().on_response_complete()
            self.wait()

        def wait(self) -> None:
            if self.timer:
                self.timer.cancel()
            self.timer = self.loop.call_later(max(seconds, 1), self.give_up)

        def give_up(self) -> None:
            if self.cycle is None or self.cycle.response_complete:
                self.transport.close()

    config = uvicorn.Config(
        app,
        http=Impatient,
        ws="none",
        lifespan="off",
        log_level="error",
        proxy_headers=False,
        server_header=False,
        limit_concurrency=_MOST_CONNECTIONS,
        h11_max_incomplete_event_size=4 * MOST_URL_BYTES,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listener])
