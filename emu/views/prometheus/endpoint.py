"""The HTTP endpoint that Prometheus scrapes."""

import errno
import ipaddress
import math
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus

from prometheus_client import generate_latest
from prometheus_client.registry import Collector

from emu.errors import EmuError, InputError, quoted
from emu.views.serving import LOOPBACK, Handler, Server

USUAL_PORTS = range(9654, 9670)  # the shipped configuration scrapes them all
_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_LAST_SCRAPE_PATIENCE = 1.5  # seconds: a little more than the shipped configuration's interval
_LATE_SCRAPE_PATIENCE = 5.0  # for a Prometheus that is known to come that often


class Endpoint(Server):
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
        self._patience = _LAST_SCRAPE_PATIENCE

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
        with self.running():
            yield

    def exposition(self) -> bytes:
        with self._one_at_a_time:
            return generate_latest(self._collector)

    def note_scrape(self, began: float, timeout: str) -> None:
        """Prometheus tells its `timeout`, which is never longer than its interval."""
        with self._scraped:
            with suppress(ValueError):
                if float(timeout) < _LAST_SCRAPE_PATIENCE:
                    self._patience = _LATE_SCRAPE_PATIENCE
            self._scraped_at = max(self._scraped_at, began)
            self._scraped.notify_all()

    def wait_for_last_scrape(self) -> None:
        """If Prometheus comes each second, it gets the final figures too."""
        end = time.monotonic()
        with self._scraped:
            if end - self._scraped_at < self._patience:
                self._scraped.wait_for(lambda: self._scraped_at >= end, self._patience)


class _Handler(Handler):
    server: Endpoint

    def do_GET(self) -> None:
        if self.path.partition("?")[0] not in ("/", "/metrics"):
            self.send_error(HTTPStatus.NOT_FOUND, "The metrics are at /metrics")
            return
        began = time.monotonic()
        self.answer(self.server.exposition(), {"Content-Type": _CONTENT_TYPE})
        self.server.note_scrape(began, self.headers.get("X-Prometheus-Scrape-Timeout-Seconds", ""))


def _joined(address: str, port: int) -> str:
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
