"""The signals on one channel, and which receivers can decode each."""

from dataclasses import dataclass
from math import dist

from emu.models.radio.propagation.base import Propagation
from emu.models.radio.world import World
from emu.spec.types import Point

CAPTURE_RATIO = 10.0  # 10 dB
_ROUNDING = 1e-6  # metres


@dataclass(slots=True, eq=False)
class Signal:
    sender: int
    origin: Point
    end: float
    receivers: list[int]  # those it is meant for that can still decode it
    earlier: list[Point]  # the origins of the signals that were on the air when it began


class Air:
    """A receiver locks onto the first signal that it senses, even one too weak to decode. That
    signal survives a later one only by capture; the later one is lost either way."""

    def __init__(self, world: World, sense_range: float, propagation: Propagation) -> None:
        self._loss = propagation.path_loss
        self.reach = sense_range + _ROUNDING
        self._world = world
        self._signals: list[Signal] = []

    def emit(self, sender: int, receivers: list[int], start: float, end: float) -> Signal:
        origin = self._world.positions[sender]
        others = self._signals = [signal for signal in self._signals if signal.end > start]
        signal = Signal(sender, origin, end, receivers, [other.origin for other in others])
        for other in others:
            if dist(origin, other.origin) <= 2 * self.reach:
                other.receivers = [n for n in other.receivers if self._survives(other, signal, n)]
                signal.receivers = [n for n in signal.receivers if self._may_lock(signal, other, n)]
        others.append(signal)
        return signal

    def busy_nodes(self, now: float) -> set[int]:
        return {
            node
            for signal in self._signals
            if signal.end > now
            for node, place in enumerate(self._world.positions)
            if dist(signal.origin, place) <= self.reach
        }

    def _survives(self, first: Signal, second: Signal, node: int) -> bool:
        place = self._world.positions[node]
        if dist(second.origin, place) > self.reach:
            return True
        return node != second.sender and self._captures(first.origin, second.origin, place)

    def _may_lock(self, second: Signal, first: Signal, node: int) -> bool:
        place = self._world.positions[node]
        if dist(first.origin, place) > self.reach:
            return True
        # A signal that began under a much stronger one was never locked onto.
        return (
            node != first.sender
            and any(self._captures(origin, first.origin, place) for origin in first.earlier)
            and self._captures(second.origin, first.origin, place)
        )

    def _captures(self, wanted: Point, other: Point, listener: Point) -> bool:
        loss = self._loss
        return loss(dist(other, listener)) >= CAPTURE_RATIO * loss(dist(wanted, listener))
