"""A clock that moves only when it is told to."""

import itertools
import math
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

_SOON = 0.1  # seconds


class Appointment(list[Any]):
    """Time, tie-breaker, callback and arguments: as a list, the heap compares it in C."""

    __slots__ = ()

    def cancel(self) -> None:
        self[2] = None


class Timeline:
    """The simulator runs it as fast as it can. The live radio runs it up to the present, so a
    callback that is late still sees the time it was due, and lateness never accumulates."""

    def __init__(self) -> None:
        self._now = 0.0
        # Most timers are the radio's and fall due at once, so they get a small heap of their own.
        self._soon: list[Appointment] = []
        self._later: list[Appointment] = []
        self._horizon = 0.0
        self._order = itertools.count()

    def now(self) -> float:
        return self._now

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Appointment:
        now = self._now
        appointment = Appointment((when if when > now else now, next(self._order), callback, args))
        heappush(self._soon if when <= self._horizon else self._later, appointment)
        return appointment

    def next_due(self) -> float:
        heap = self._soon or self._later
        return heap[0][0] if heap else math.inf

    def run_until(self, end: float) -> None:
        soon, later = self._soon, self._later
        while self.next_due() <= end:
            if not soon:
                self._horizon = later[0][0] + _SOON
                while later and later[0][0] <= self._horizon:
                    soon.append(heappop(later))
            while soon and soon[0][0] <= end:
                self._now, _, callback, args = heappop(soon)
                if callback is not None:
                    callback(*args)
        if end > self._now:
            self._now = end
