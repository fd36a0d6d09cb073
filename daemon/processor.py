"""A slow device, on which signatures take time."""

from collections import deque
from dataclasses import replace
from typing import Any, cast

from emu_daemon.host import Host, Stack
from emu_daemon.keys import Work
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.plugin import Envelope, Plugin, Verdict

_LONGEST_BACKLOG = 1.0  # seconds; then the socket's buffer is full


class Processor:
    """One core. What the daemon sends leaves once the work before it is done."""

    def __init__(self, host: Host, parameters: Parameters) -> None:
        self._host = host
        self._costs = {"sign": parameters.sign_time, "verify": parameters.verify_time}
        self._busy_until = 0.0
        self._held: deque[bytes] = deque()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._host.stack, name)

    def host(self) -> Host:
        keys = self._host.keys and replace(self._host.keys, charge=self._charge)
        return replace(self._host, keys=keys, stack=cast(Stack, self))

    def backlog(self) -> float:
        return max(0.0, self._busy_until - self._host.clock.now())

    def queued(self) -> int:
        return len(self._held) + self._host.stack.queued()

    def send_frame(self, frame: bytes) -> None:
        if self._held or self.backlog():
            self._held.append(frame)
            self._host.clock.call_at(self._host.clock.now() + self.backlog(), self._release)
        else:
            self._host.stack.send_frame(frame)

    def _charge(self, work: Work) -> None:
        self._busy_until = self._host.clock.now() + self.backlog() + self._costs[work]

    def _release(self) -> None:
        self._host.stack.send_frame(self._held.popleft())


class Overload(Plugin[Processor]):
    def on_receive(self, incoming: Envelope) -> Verdict | None:
        if self.options.backlog() <= _LONGEST_BACKLOG:
            return None
        self.router.host.journal.count("control_rejected", "overloaded")
        return Verdict.HANDLED
