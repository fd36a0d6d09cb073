"""How fast a flow sends, and how long it waits for receipts. Both follow the round trips."""

import math
from collections.abc import Callable

from emu_daemon.defences.vouch import wire

_LEAST_PATIENCE, _MOST_PATIENCE = 0.04, 0.13  # seconds for each hop
_MARGIN = 2.0
_MEMORY = 8.0  # seconds in which a slow round trip is half forgotten
_CROWDED = 0.03  # seconds for each hop, beyond the fastest round trip
_LONGEST_GAP = 0.16  # so nobody can slow a flow down further
_SLOWER, _FASTER = 1.2, 0.95
_FIRST_WINDOW, _LARGEST_WINDOW = 2, 128  # packets


class Pace:
    def __init__(self, now: Callable[[], float]) -> None:
        self.window = _FIRST_WINDOW  # so that little is wasted on a route that nobody has tried
        self.gap = 0.0  # between packets
        self._now = now
        self._slowest, self._measured = 0.0, now()
        self._fastest = math.inf

    @property
    def patience(self) -> int:
        seconds = min(max(_MARGIN * self._slowness(), _LEAST_PATIENCE), _MOST_PATIENCE)
        return round(seconds / wire.PATIENCE_UNIT)

    def is_calm(self) -> bool:
        return _MARGIN * self._slowness() <= _LEAST_PATIENCE

    def measure(self, round_trip: float, hops: int, packets: int) -> None:
        slowness = min(round_trip / wire.turns(hops), _MOST_PATIENCE)
        self._slowest, self._measured = max(self._slowness(), slowness), self._now()
        self._fastest = min(self._fastest, round_trip / hops)
        if round_trip / hops > self._fastest + _CROWDED:
            self.gap = min(_LONGEST_GAP, _SLOWER * max(self.gap, round_trip / self.window / 4))
        else:
            self.gap *= _FASTER if round_trip / hops > self._fastest + _CROWDED / 4 else _FASTER**4
        self.window = min(_LARGEST_WINDOW, max(4, self.window + packets))

    def start_over(self) -> None:
        """What has piled up must not leave in one burst."""
        self.window = _FIRST_WINDOW
        self.gap = max(self.gap, min(_CROWDED, 6 * self._fastest))

    def _slowness(self) -> float:
        return float(self._slowest * 0.5 ** ((self._now() - self._measured) / _MEMORY))
