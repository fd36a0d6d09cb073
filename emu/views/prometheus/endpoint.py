"""The HTTP endpoint that Prometheus scrapes."""

import errno
import ipaddress
import math
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from prometheus_client import generate_latest
from prometheus_client.registry import Collector

from emu.errors import EmuError, InputError, quoted

USUAL_PORTS = range(9654, 9670)  # the shipped configuration scrapes them all
LOOPBACK = "127.0.0.1"
_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_LAST_SCRAPE_PATIENCE = 1.5  # seconds: a little more than the shipped configuration's interval


class Endpoint(ThreadingTCPServer):
    """It has its port from the start, but no thread until `serving`, so a lab can still fork."""

    allow_reuse_address = daemon_threads = True
    _collector: Collector

    def __init__(self, address: str, port: int | None) -> None:
        """Without a port it takes the first usual one that is free, or else any."""
        try:
            host = ipaddress.ip_address(address)
        except ValueError:
            raise InputError(
                f"--metrics-address: expected an IP address such as {LOOPBACK}, "
                f"but found {quoted(address)}"
            ) from None
        self.address_family = socket.AF_INET6 if host.version == 6 else socket.AF_INET
        self._bind(address, [*USUAL_PORTS, 0] if port is None else [port])
        self.is_public = not host.is_loopback
        if host.is_unspecified:
            address = "::1" if host.version == 6 else LOOPBACK
        self.target = _joined(address, self.socket.getsockname()[1])
        self.url = f"http://{self.target}/metrics"
        self._one_at_a_time = threading.Lock()
        self._scraped = threading.Condition()
        self._scraped_at = -math.inf

    def _bind(self, address: str, ports: list[int]) -> None:
        try:
            super().__init__((address, ports[0]), _Handler)
        except OSError as error:
            if ports[1:] and error.errno == errno.EADDRINUSE:
                self._bind(address, ports[1:])
                return
            place = _joined(address, ports[0])
            fix = "choose another with --metrics-port, or 0 for any free one"
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                fix = "give --metrics-address one of this machine's addresses"
            raise EmuError(f"cannot serve metrics on {place} ({error.strerror}); {fix}") from None

    @contextmanager
    def serving(self, collector: Collector) -> Iterator[None]:
        self._collector = collector
        thread = threading.Thread(target=self._serve, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.shutdown()
            thread.join()

    def _serve(self) -> None:
        os.nice(10)  # for this thread and its handlers alone: the nodes' timers go first
        self.serve_forever(poll_interval=0.1)

    def exposition(self) -> bytes:
        with self._one_at_a_time:
            return generate_latest(self._collector)

    def note_scrape(self, began: float) -> None:
        with self._scraped:
            self._scraped_at = max(self._scraped_at, began)
            self._scraped.notify_all()

    def wait_for_last_scrape(self) -> None:
        """If Prometheus comes each second, it gets the final figures too."""
        end = time.monotonic()
        with self._scraped:
            if end - self._scraped_at < _LAST_SCRAPE_PATIENCE:
                self._scraped.wait_for(lambda: self._scraped_at >= end, _LAST_SCRAPE_PATIENCE)


class _Handler(BaseHTTPRequestHandler):
    server: Endpoint
    timeout = 10

    def handle(self) -> None:
        with suppress(OSError):  # a client that left halfway
            super().handle()

    def do_GET(self) -> None:
        if self.path.partition("?")[0] not in ("/", "/metrics"):
            self.send_error(HTTPStatus.NOT_FOUND, "The metrics are at /metrics")
            return
        began = time.monotonic()
        body = self.server.exposition()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", _CONTENT_TYPE)
        self.send_header("X-Content-Type-Options", "nosniff")  # a name may look like HTML
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
        self.server.note_scrape(began)

    def log_message(self, format: str, *args: object) -> None:
        """Standard error belongs to the run's progress."""


def _joined(address: str, port: int) -> str:
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
