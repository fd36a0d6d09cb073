"""Serves the live page, to nobody but the holder of its URL."""

import asyncio
import json
import secrets
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any, TypeAlias

from emu.errors import EmuError, InputError
from emu.views.serving import LOOPBACK, Handler, Server

Respond: TypeAlias = Callable[[dict[str, Any]], Coroutine[Any, Any, object]]

_LONGEST_REQUEST = 4096
_PATIENCE = 30.0  # seconds
_PRIVATE = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "Content-Security-Policy": "frame-ancestors 'none'",
}


class PageServer(Server):
    page: bytes
    respond: Respond
    loop: asyncio.AbstractEventLoop

    def __init__(self, port: int) -> None:
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            problem = f"cannot serve the page on port {port} ({error.strerror})"
            raise EmuError(f"{problem}; choose another --web-port") from None
        port = self.socket.getsockname()[1]
        self.hosts = f"{LOOPBACK}:{port}", f"localhost:{port}"
        self.path = f"/{secrets.token_urlsafe(18)}/"
        self.url = f"http://{self.hosts[0]}{self.path}"

    @contextmanager
    def serving(self, page: bytes, respond: Respond) -> Iterator[None]:
        """`respond` runs in the caller's event loop."""
        self.page, self.respond, self.loop = page, respond, asyncio.get_running_loop()
        with self.running():
            yield


class _Handler(Handler):
    server: PageServer

    def parse_request(self) -> bool:
        """Host and Origin keep out other sites' scripts, even one that has learnt the secret."""
        if not super().parse_request():
            return False
        host, secret = self.headers.get("Host"), self.server.path.encode()
        if (
            secrets.compare_digest(self.path.encode()[: len(secret)], secret)
            and host in self.server.hosts
            and self.headers.get("Origin") in (None, f"http://{host}")
        ):
            return True
        self.send_error(HTTPStatus.FORBIDDEN, "Open the whole URL that emu printed")
        return False

    def do_GET(self) -> None:
        self.answer(self.server.page, _PRIVATE | {"Content-Type": "text/html; charset=utf-8"})

    def do_POST(self) -> None:
        try:
            status, body = HTTPStatus.OK, self._result()
        except EmuError as error:
            status, body = HTTPStatus.BAD_REQUEST, {"error": str(error)}
        except (CancelledError, RuntimeError, TimeoutError):
            status, body = HTTPStatus.SERVICE_UNAVAILABLE, {"error": "the lab does not answer"}
        self.answer(
            json.dumps(body).encode(), _PRIVATE | {"Content-Type": "application/json"}, status
        )

    def _result(self) -> object:
        try:
            size = int(self.headers.get("Content-Length", ""))
            request = json.loads(self.rfile.read(size)) if 0 < size <= _LONGEST_REQUEST else None
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict):
            raise InputError("send a short JSON object")
        work = self.server.respond(request)
        return asyncio.run_coroutine_threadsafe(work, self.server.loop).result(_PATIENCE)
