"""Runs the timers and the readers of many nodes on one event loop, and keeps their faults apart."""

import asyncio
import itertools
import math
import os
import select
import signal
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

from emu.engines.live.clock import LabClock
from emu.engines.live.kernel import syscalls
from emu.engines.live.processes.board import IDLE, Board
from emu.engines.timeline import Appointment
from emu.results.lag import Lag
from emu_daemon.host import Timer

HUNG_AFTER = 10  # real seconds in one call
_TIMERS_IN_A_ROW = 256
_ROUNDING = 0.0005  # uvloop rounds to the nearest millisecond


class HungError(BaseException):
    """Not an `Exception`, which a plug-in might catch."""


class Scheduler:
    def __init__(self, clock: LabClock, board: Board, process: int, lag: Lag) -> None:
        self.clock = clock
        self._board = board
        self._process = process
        self._lag = lag
        self._timers: list[Appointment] = []
        self._order = itertools.count()
        self._readers: dict[int, tuple[Seat, Callable[[], object]]] = {}
        self._sources = select.epoll()
        self._sources.register(board.bells[process], select.EPOLLIN)
        self._wake: asyncio.Handle | None = None
        self._wakes_for = math.inf
        self._calls = 0
        self._watched_call, self._seconds_in_it = 0, 0

    def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._sources.fileno(), self._take_turn)
        signal.signal(signal.SIGALRM, self._look_for_hang)
        signal.setitimer(signal.ITIMER_REAL, 1, 1)

    def release_clock(self) -> None:
        """A clock that waits stands at 0 until each process shows its next timer, or has none."""
        if not self._timers:
            self._wake_for(math.inf)

    def stop(self) -> None:
        """What is overdue by now will never run, and counts as that late."""
        now = self.clock.now()
        for when, _, callback, _ in self._timers:
            if callback is not None and when < now:
                self._lag.add(now - when)
        self._loop.remove_reader(self._sources.fileno())
        self._timers.clear()
        self._board.write_off(self._process)

    def add_timer(
        self, when: float, seat: "Seat", callback: Callable[..., object], args: Any
    ) -> Timer:
        timer = Appointment((when, next(self._order), callback, (seat, args)))
        heappush(self._timers, timer)
        if when < self._wakes_for:
            self._wake_for(when)
        return timer

    def add_reader(self, descriptor: int, seat: "Seat", callback: Callable[[], object]) -> None:
        self._readers[descriptor] = seat, callback
        self._sources.register(descriptor, select.EPOLLIN)

    def remove_readers(self, seat: "Seat") -> None:
        for descriptor, (owner, _) in self._readers.items():
            if owner is seat:
                self._sources.unregister(descriptor)

    def run(self, seat: "Seat", callback: Callable[..., object], args: Any = ()) -> None:
        if not seat.alive:
            return
        serving = self._board.serving
        self._calls += 1
        try:
            try:
                serving[self._process] = seat.node
                if seat.namespace is not None:
                    syscalls.enter(seat.namespace)
                callback(*args)
            finally:
                serving[self._process] = IDLE
        except BaseException as error:
            seat.fail(error)

    def _take_turn(self) -> None:
        readers, run, rings = self._readers, self.run, 0
        if self._wake is not None and self.clock.now() >= self._wakes_for:
            self._wake.cancel()
        self._wakes_for, waking_for = -math.inf, self._wakes_for  # one wake-up is set at the end
        for descriptor, _ in self._sources.poll(0, len(readers) + 1):
            if descriptor in readers:
                run(*readers[descriptor])
            else:
                rings = os.eventfd_read(descriptor)
        self._run_timers()
        self._board.answered[self._process] += rings
        due = self._timers[0][0] if self._timers else math.inf
        if due == waking_for and self._wake is not None and not self._wake.cancelled():
            self._wakes_for = due
        else:
            self._wake_for(due)

    def _run_timers(self) -> None:
        timers, now = self._timers, self.clock.now
        for _ in range(_TIMERS_IN_A_ROW):
            if not timers or (lag := now() - timers[0][0]) < 0:
                return
            _, _, callback, (seat, args) = heappop(timers)
            if callback is not None:
                self._lag.add(lag)
                self.run(seat, callback, args)

    def _wake_for(self, due: float) -> None:
        self._wakes_for = self._board.due[self._process] = due
        if self._wake is not None:
            self._wake.cancel()
        if due == math.inf:
            self._wake = None
        elif left := self.clock.real_seconds_to(due):
            self._wake = self._loop.call_later(left + _ROUNDING, self._on_wake)
        else:
            self._wake = self._loop.call_soon(self._on_wake)

    def _on_wake(self) -> None:
        self._wake = None
        self._take_turn()

    def _look_for_hang(self, *_: object) -> None:
        """It counts its own calls, so a process that only lacks a processor is not hung."""
        same = self._calls == self._watched_call and self._board.serving[self._process] != IDLE
        self._watched_call, self._seconds_in_it = self._calls, (self._seconds_in_it + 1) * same
        if self._seconds_in_it >= HUNG_AFTER:
            raise HungError(f"it hung here for {HUNG_AFTER} s")


class Seat:
    """One node's place at the scheduler. It is that node's clock."""

    def __init__(
        self, scheduler: Scheduler, node: int, on_fault: Callable[[BaseException], None]
    ) -> None:
        self.node = node
        self.alive = True
        self.namespace: int | None = None  # to be in whenever its code runs
        self.now = scheduler.clock.now
        self._scheduler = scheduler
        self._on_fault = on_fault

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer:
        return self._scheduler.add_timer(max(when, self.now()), self, callback, args)

    async def sleep_until(self, when: float) -> None:
        woken = asyncio.Event()
        self._scheduler.add_timer(when, self, woken.set, ())
        await woken.wait()

    def watch(self, descriptor: int, callback: Callable[[], object]) -> None:
        self._scheduler.add_reader(descriptor, self, callback)

    def run(self, callback: Callable[..., object], *args: Any) -> None:
        self._scheduler.run(self, callback, args)

    def fail(self, error: BaseException) -> None:
        self.alive = False
        self._scheduler.remove_readers(self)
        self._on_fault(error)
