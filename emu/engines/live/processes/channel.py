"""The private line between the supervisor and each of its children."""

import pickle
import socket
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from emu.errors import EmuError
from emu.results.journal import Report
from emu_daemon.linux.sockets import enlarge_buffers

REPORT_INTERVAL = 0.25  # real seconds
_EVENTS_PER_MESSAGE = 500
_buffer = memoryview(bytearray(2**21))


class Channel:
    """A message is a tuple that starts with its name. Each is one datagram, so the supervisor
    and the radio can both write to a node. Only a lab's own forks hold an end."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end

    @classmethod
    def pair(cls) -> tuple["Channel", "Channel"]:
        first, second = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        for end in (first, second):
            enlarge_buffers(end, len(_buffer))
        return cls(first), cls(second)

    def fileno(self) -> int:
        return self.socket.fileno()

    def send(self, *message: Any) -> None:
        self.socket.send(pickle.dumps(message))

    def offer(self, *message: Any) -> bool:
        """Send without waiting for a peer that hangs or is gone. False if it was not sent."""
        try:
            self.socket.send(pickle.dumps(message), socket.MSG_DONTWAIT)
        except OSError:
            return False
        return True

    def send_report(self, report: Report) -> None:
        events = report.events
        while len(events) > _EVENTS_PER_MESSAGE:
            part, events = events[:_EVENTS_PER_MESSAGE], events[_EVENTS_PER_MESSAGE:]
            self.send("report", Report(report.node, part, host_drops=report.host_drops))
        self.send("report", replace(report, events=events))

    def receive(self) -> tuple[Any, ...]:
        """Raises EOFError when the peer is gone."""
        try:
            size = self.socket.recv_into(_buffer)
        except ConnectionResetError:
            size = 0
        if size == 0:
            raise EOFError
        message: tuple[Any, ...] = pickle.loads(_buffer[:size])
        return message

    def report_failure(self, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        expected = isinstance(error, EmuError | OSError)
        text = str(error) if expected else f"{type(error).__name__}: {error}"
        self.offer("failed", text, "".join(traceback.format_exception(error)))

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.report_failure(error)
            raise
