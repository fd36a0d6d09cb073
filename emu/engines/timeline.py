"""A clock that moves only when it is told to."""

import itertools
import math
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any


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
        self._heap: list[Appointment] = []
        self._order = itertools.count()

    def now(self) -> float:
        return self._now

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Appointment:
        now = self._now
        appointment = Appointment((when if when > now else now, next(self._order), callback, args))
        heappush(self._heap, appointment)
        return appointment

    def next_due(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def run_until(self, end: float) -> None:
        heap = self._heap
        while heap and heap[0][0] <= end:
            self._now, _, callback, args = heappop(heap)
            if callback is not None:
                callback(*args)
        self._now = max(self._now, end)
