"""The private line between the supervisor and each of its children."""

import io
import pickle
import socket
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from typing import Any

from emu.errors import EmuError
from emu.results.journal import Report
from emu.spec.inputs.files import blame
from emu_daemon.linux.sockets import enlarge_buffers

REPORT_INTERVAL = 0.25  # real seconds
_EVENTS_PER_MESSAGE = 500
_REPORTS_PER_MESSAGE = 20
_LONGEST_LINE = 2000
_buffer = memoryview(bytearray(2**21))


class Sending(Enum):
    SENT, FULL, GONE = range(3)


def explained(error: BaseException, plugin_files: Iterable[Path] = ()) -> tuple[str, str]:
    """A line for the user, and the traceback."""
    expected = isinstance(error, EmuError | OSError)
    text = str(error) if expected else f"{type(error).__name__}: {error}"
    return str(blame(error, plugin_files) or text), "".join(traceback.format_exception(error))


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

    def offer(self, *message: Any) -> Sending:
        """Send without waiting for a peer that hangs or is gone."""
        try:
            self.socket.send(pickle.dumps(message), socket.MSG_DONTWAIT)
        except BlockingIOError:
            return Sending.FULL
        except OSError:
            return Sending.GONE
        return Sending.SENT

    def send_reports(self, reports: Sequence[Report]) -> None:
        """In messages of a bounded size."""
        batch, events = list[Report](), 0
        for report in reports:
            while len(report.events) > _EVENTS_PER_MESSAGE:
                self.send("reports", [Report(report.node, report.events[:_EVENTS_PER_MESSAGE])])
                del report.events[:_EVENTS_PER_MESSAGE]
            batch.append(report)
            events += len(report.events)
            if len(batch) == _REPORTS_PER_MESSAGE or events > _EVENTS_PER_MESSAGE:
                self.send("reports", batch)
                batch, events = [], 0
        if batch:
            self.send("reports", batch)

    def waiting(self, most: int) -> Iterator[tuple[Any, ...]]:
        with suppress(BlockingIOError):
            for _ in range(most):
                yield self.receive(socket.MSG_DONTWAIT)

    def receive(self, flags: int = 0) -> tuple[Any, ...]:
        """Raises EOFError when the peer is gone."""
        try:
            size = self.socket.recv_into(_buffer, 0, flags)
        except ConnectionResetError:
            size = 0
        if size == 0:
            raise EOFError
        message: tuple[Any, ...] = pickle.loads(_buffer[:size])
        return message

    def send_descriptor(self, descriptor: int) -> None:
        socket.send_fds(self.socket, [b"."], [descriptor])

    def receive_descriptor(self) -> int:
        return socket.recv_fds(self.socket, 1, 1)[1][0]

    def report_failure(self, error: BaseException) -> None:
        self.offer("failed", *explained(error))

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.report_failure(error)
            raise


class Printer(io.TextIOBase):
    """What a plug-in prints goes to the supervisor, which has the terminal."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._line = ""

    def write(self, text: str) -> int:
        *lines, self._line = (self._line + text).split("\n")
        for line in lines:
            self._channel.offer("printed", line[:_LONGEST_LINE])
        return len(text)
