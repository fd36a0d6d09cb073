"""When a link will break, by how fast its signal is falling."""

import math
from typing import TYPE_CHECKING, NamedTuple

from emu.plugins import WEAKEST_SIGNAL, Address
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_LEAST_GAP, _LONGEST_GAP = 0.5, 5.0  # seconds between two readings that give a trend
_WEAK = 10.0  # dB; a stronger signal can change fast, and yet last
_FADING, _MOST_SURPRISE, _GAIN = 2.0, 4.0, 0.1  # dB by which readings miss their trend


class _Reading(NamedTuple):
    time: float
    margin: float  # dB above the weakest signal that is decoded
    trend: float | None  # dB a second


class Forecast(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._readings: dict[Address, _Reading] = {}  # of members alone
        self._surprise = 0.0

    def note(self, other: Address, signal: float) -> None:
        now, margin, last = self.now(), signal - WEAKEST_SIGNAL, self._readings.get(other)
        gap = now - last.time if last else math.inf
        if gap < _LEAST_GAP or other not in self.keys.public or not self.options.forecast:
            return
        trend = None
        if last and gap < _LONGEST_GAP:
            trend = (margin - last.margin) / gap
            if last.trend is not None and margin < _WEAK:
                surprise = min(_MOST_SURPRISE, abs(trend - last.trend) * gap)
                self._surprise += _GAIN * (surprise - self._surprise)
        self._readings[other] = _Reading(now, margin, trend)

    def seconds_left(self, other: Address) -> float:
        """On a fading channel the trend is noise, and nothing is foreseen."""
        reading = self._readings.get(other)
        if not reading or reading.trend is None or reading.trend >= 0 or not self.is_steady():
            return math.inf
        return max(0.0, reading.time + reading.margin / -reading.trend - self.now())

    def is_near(self, other: Address) -> bool:
        """Whether a frame that failed is likelier to have collided than to have fallen short."""
        if (reading := self._readings.get(other)) is None or not self.is_steady():
            return False
        is_fresh = self.now() - reading.time < _LONGEST_GAP
        return is_fresh and reading.trend is not None and self.seconds_left(other) > 1

    def is_steady(self) -> bool:
        """The radio reports signals, and they do not fade. A lost hello has then collided."""
        return bool(self._readings) and self._surprise <= _FADING
