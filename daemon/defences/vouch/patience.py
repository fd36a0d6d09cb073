"""How long a source waits for receipts, and how strained it takes the channel to be."""

from typing import TYPE_CHECKING

from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_LEAST_PATIENCE, _STRAINED, _MOST_PATIENCE = 0.04, 0.13, 0.25  # seconds for each hop
_MARGIN = 2.0
_MOST_EXTRA = 1.5  # times the measured patience
_MEMORY = 8.0  # seconds in which a slow round trip is half forgotten


class Patience(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._seconds, self._since, self._extra = 0.0, self.now(), 1.0

    def for_label(self) -> int:
        return round(max(self._wanted(), _LEAST_PATIENCE) / wire.PATIENCE_UNIT)

    def strain(self) -> float:
        """From 0, on a calm channel, to 1."""
        excess = self._wanted() - _LEAST_PATIENCE
        return min(1.0, max(0.0, excess / (_STRAINED - _LEAST_PATIENCE)))

    def measure(self, round_trip: float, hops: int) -> None:
        self._set(max(self._remembered(), _MARGIN * round_trip / wire.turns(hops)))
        self._extra = 1.0

    def back_off(self) -> None:
        """After a silence. Attackers are silent too, so only measured delays count for long."""
        self._extra = min(_MOST_EXTRA, self._extra * (1 + self.strain() / 2))

    def _wanted(self) -> float:
        measured = min(_MOST_PATIENCE, self._remembered() * self._extra)
        return max(measured, self.node.discovery.crowding() * _STRAINED)

    def _remembered(self) -> float:
        return float(self._seconds * 0.5 ** ((self.now() - self._since) / _MEMORY))

    def _set(self, seconds: float) -> None:
        self._seconds, self._since = min(seconds, _MOST_PATIENCE), self.now()
