"""Whether links still work: hellos (RFC 3561, 6.9 and 6.10) and the blacklist (6.8)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from emu_daemon.host import Host, Timer
from emu_daemon.routing.limits import RecentSet
from emu_daemon.routing.parameters import Parameters
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import HELLO_INTERVAL_EXTENSION, Extension, Rrep, milliseconds

# Hellos go a little early, so that nodes drift apart and one lost hello is not yet a break.
_EARLIEST_HELLO = 0.9
_MOST_NEIGHBOURS = 1024
_LONGEST_INTERVAL = 600.0  # that we take from a neighbour's word


@dataclass(slots=True)
class _Watch:
    patience: float
    last_heard: float


class Liveness:
    """Reports a watched neighbour that falls silent."""

    def __init__(self, host: Host, on_lost: Callable[[Address], None]) -> None:
        self._clock = host.clock
        self._on_lost = on_lost
        self._watches: dict[Address, _Watch] = {}

    def watch(self, neighbour: Address, patience: float) -> None:
        if neighbour in self._watches:
            self._watches[neighbour].patience = patience
        elif len(self._watches) < _MOST_NEIGHBOURS:
            self._watches[neighbour] = _Watch(patience, self._clock.now())
            self._check(neighbour)

    def is_watched(self, neighbour: Address) -> bool:
        return neighbour in self._watches

    def heard(self, neighbour: Address, now: float) -> None:
        watch = self._watches.get(neighbour)
        if watch is not None:
            watch.last_heard = now

    def _check(self, neighbour: Address) -> None:
        watch = self._watches[neighbour]
        deadline = watch.last_heard + watch.patience
        if deadline > self._clock.now():
            self._clock.call_at(deadline, self._check, neighbour)
        else:
            del self._watches[neighbour]
            self._on_lost(neighbour)


class Hellos:
    """Asks for a hello whenever the node is on an active route and has not broadcast lately."""

    def __init__(
        self,
        host: Host,
        parameters: Parameters,
        last_broadcast: Callable[[], float],
        send: Callable[[], None],
    ) -> None:
        self._host = host
        self._parameters = parameters
        self._last_broadcast = last_broadcast
        self._send = send
        self._active_until = -math.inf
        self._running = False

    def stay_active(self, until: float) -> None:
        self._active_until = max(until, self._active_until)
        if self._parameters.hellos and not self._running:
            self._running = True
            self._schedule(self._host.clock.now())

    def message(self, sequence: int) -> Rrep:
        parameters, address = self._parameters, self._host.address
        extensions: tuple[Extension, ...] = ()
        if parameters.hello_interval != Parameters.hello_interval:
            interval = milliseconds(parameters.hello_interval).to_bytes(4)
            extensions = (Extension(HELLO_INTERVAL_EXTENSION, interval),)
        lifetime = milliseconds(parameters.allowed_hello_loss * parameters.hello_interval)
        return Rrep(0, address, sequence, address, lifetime, extensions=extensions)

    def patience_for(self, hello: Rrep | None) -> float:
        """How long a neighbour may be silent, by the interval it announces or else our own."""
        interval = self._parameters.hello_interval
        for kind, data in hello.extensions if hello else ():
            if kind == HELLO_INTERVAL_EXTENSION and len(data) == 4 and any(data):
                interval = min(int.from_bytes(data) / 1000, _LONGEST_INTERVAL)
        return self._parameters.allowed_hello_loss * interval + self._parameters.hello_margin

    def _schedule(self, quiet_since: float) -> None:
        wait = self._parameters.hello_interval * self._host.random.uniform(_EARLIEST_HELLO, 1)
        self._host.clock.call_at(quiet_since + wait, self._on_timer, quiet_since)

    def _on_timer(self, quiet_since: float) -> None:
        now = self._host.clock.now()
        if now > self._active_until:
            self._running = False
        elif self._last_broadcast() > quiet_since:
            self._schedule(self._last_broadcast())
        else:
            self._send()
            self._schedule(max(now, self._last_broadcast()))


class Blacklist:
    """Neighbours that our replies do not reach, and whose requests are therefore ignored."""

    def __init__(self, host: Host, parameters: Parameters) -> None:
        self._host = host
        self._wait = parameters.next_hop_wait
        self.listed = RecentSet(host.clock, parameters.blacklist_timeout)
        self._awaited: dict[Address, Timer] = {}

    def add(self, neighbour: Address) -> None:
        self._stop_waiting(neighbour)
        self.listed.add(neighbour)

    def expect_ack(self, neighbour: Address) -> None:
        if neighbour not in self._awaited:
            clock = self._host.clock
            self._awaited[neighbour] = clock.call_at(clock.now() + self._wait, self.add, neighbour)

    def acknowledged(self, neighbour: Address) -> None:
        self._stop_waiting(neighbour)
        self.listed.discard(neighbour)

    def _stop_waiting(self, neighbour: Address) -> None:
        if timer := self._awaited.pop(neighbour, None):
            timer.cancel()
