"""Scenario time on a real machine. All of a lab's processes read one clock, in shared memory."""

import math
import mmap
import os
from time import monotonic

_EPOCH, _LIMIT, _HALTS, _FIRST_HALT = range(4)
_REMEMBERED_HALTS = 8192  # a few seconds of them


class LabClock:
    """It stands at 0 until it is started, and then takes `scale` real seconds for each of its
    own. Once it is given a limit, it halts there until the limit is raised."""

    def __init__(self, scale: float, descriptor: int | None = None) -> None:
        """With the descriptor of another process's clock, it shows the same time."""
        self.scale = scale
        size = 8 * (_FIRST_HALT + 3 * _REMEMBERED_HALTS)
        self.descriptor = os.memfd_create("clock") if descriptor is None else descriptor
        os.ftruncate(self.descriptor, size)
        self._cells = memoryview(mmap.mmap(self.descriptor, size)).cast("d")
        if descriptor is None:
            self._cells[_EPOCH] = self._cells[_LIMIT] = math.inf

    def start_in(self, real_seconds: float) -> None:
        self._cells[_EPOCH] = self._started = monotonic() + real_seconds

    def now(self) -> float:
        cells = self._cells
        limit = cells[_LIMIT]  # first, since `allow` moves the epoch before it raises the limit
        time = (monotonic() - cells[_EPOCH]) / self.scale
        return limit if time > limit else time if time > 0 else 0.0

    @property
    def limit(self) -> float:
        return self._cells[_LIMIT]

    def real_seconds_to(self, time: float) -> float:
        """At the least."""
        cells = self._cells
        to_start = cells[_EPOCH] - monotonic()
        return max(0.0, to_start) + max(0.0, time - self.now()) * self.scale

    def mean_scale(self) -> float:
        """Real seconds for each of its own so far, for the process that started it."""
        now = self.now()
        return max(self.scale, (monotonic() - self._started) / now) if now else self.scale

    def allow(self, limit: float) -> None:
        """Only one process may call this. The time spent halted is never made up for."""
        cells, real = self._cells, monotonic()
        epoch, old = cells[_EPOCH], cells[_LIMIT]
        if limit <= old < math.inf:
            return
        if real > epoch + old * self.scale:
            place = _FIRST_HALT + 3 * (int(cells[_HALTS]) % _REMEMBERED_HALTS)
            cells[place], cells[place + 1], cells[place + 2] = real, epoch, old
            cells[_HALTS] += 1
            cells[_EPOCH] = real - old * self.scale
        cells[_LIMIT] = limit

    def time_at(self, real: float) -> float:
        """What it showed at a recent moment of the monotonic clock."""
        cells = self._cells
        limit, epoch, halts = cells[_LIMIT], cells[_EPOCH], int(cells[_HALTS])
        for halt in range(halts - 1, max(-1, halts - _REMEMBERED_HALTS), -1):
            place = _FIRST_HALT + 3 * (halt % _REMEMBERED_HALTS)
            if real >= cells[place]:
                break
            epoch, limit = cells[place + 1], cells[place + 2]
        return min(limit, (real - epoch) / self.scale)

    def close(self) -> None:
        os.close(self.descriptor)
