"""How long a source waits for receipts, and how fast each flow sends."""

import math
from typing import TYPE_CHECKING

from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_LEAST_PATIENCE, _STRAINED, _MOST_PATIENCE = 0.04, 0.13, 0.25  # seconds for each hop
_MARGIN = 2.0
_MEMORY = 8.0  # seconds in which a slow round trip is half forgotten

_CROWDED = 0.03  # seconds for each hop, beyond the fastest round trip
_LONGEST_GAP = 0.16  # so that nobody can slow a flow down further
_SLOWER, _FASTER, _MUCH_FASTER = 1.2, 0.95, 0.8
_FIRST_WINDOW, _LARGEST_WINDOW = 2, 128  # packets


class Patience(Part):
    """One for the node. It learns from the receipts that it relays too."""

    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._seconds, self._since = 0.0, self.now()

    def for_label(self) -> int:
        return round(max(self._wanted(), _LEAST_PATIENCE) / wire.PATIENCE_UNIT)

    def strain(self) -> float:
        """From 0, on a calm channel, to 1."""
        excess = self._wanted() - _LEAST_PATIENCE
        return min(1.0, max(0.0, excess / (_STRAINED - _LEAST_PATIENCE)))

    def measure(self, round_trip: float, hops: int) -> None:
        self._set(max(self._remembered(), _MARGIN * round_trip / wire.turns(hops)))

    def back_off(self) -> None:
        """After a silence. On a calm channel it is an attacker's, whom waiting would only help."""
        self._set(self._remembered() * (1 + self.strain() / 2))

    def _wanted(self) -> float:
        return max(self._remembered(), self.node.discovery.crowding() * _STRAINED)

    def _remembered(self) -> float:
        return float(self._seconds * 0.5 ** ((self.now() - self._since) / _MEMORY))

    def _set(self, seconds: float) -> None:
        self._seconds, self._since = min(seconds, _MOST_PATIENCE), self.now()


class Pace:
    def __init__(self) -> None:
        self.window = _FIRST_WINDOW  # so that little is wasted on a route that nobody has tried
        self.gap = 0.0  # between packets
        self._fastest = math.inf  # round trip of one hop

    def measure(self, round_trip: float, hops: int, packets: int) -> None:
        self._fastest = min(self._fastest, round_trip / hops)
        if (queueing := round_trip / hops - self._fastest) > _CROWDED:
            self.gap = min(_LONGEST_GAP, _SLOWER * max(self.gap, round_trip / self.window / 4))
        else:
            self.gap *= _FASTER if queueing > _CROWDED / 4 else _MUCH_FASTER
        self.window = min(_LARGEST_WINDOW, max(2 * _FIRST_WINDOW, self.window + packets))

    def start_over(self) -> None:
        """What has piled up must not leave in one burst."""
        self.window = _FIRST_WINDOW
        self.gap = max(self.gap, min(_CROWDED, 6 * self._fastest))
