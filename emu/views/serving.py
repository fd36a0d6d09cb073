"""What a lab's HTTP servers share."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

LOOPBACK = "127.0.0.1"


class Server(ThreadingTCPServer):
    """It has its port from the start, but no thread until `running`, so a lab can still fork."""

    allow_reuse_address = daemon_threads = True

    @contextmanager
    def running(self) -> Iterator[None]:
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


class Handler(BaseHTTPRequestHandler):
    timeout = 10

    def handle(self) -> None:
        with suppress(OSError):  # a client that left halfway
            super().handle()

    def answer(self, body: bytes, headers: Mapping[str, str], status: int = HTTPStatus.OK) -> None:
        self.send_response(status)
        # A name may look like HTML.
        always = {"X-Content-Type-Options": "nosniff", "Content-Length": str(len(body))}
        for name, value in {**headers, **always}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Standard error belongs to the run's progress."""
