"""The signals on one channel: who senses each, and who can decode it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import dist

from emu.models.radio.propagation.base import Propagation
from emu.models.radio.shared.station import Station
from emu.models.radio.shared.timing import CCA_TIME
from emu.models.radio.shared.zones import Zones
from emu.models.radio.world import World
from emu.spec.types import Point

CAPTURE_RATIO = 10.0  # 10 dB
_ROUNDING = 1e-6  # metres


@dataclass(slots=True, eq=False)
class Signal:
    sender: int
    end: float
    free_if_understood: float  # when a node that senses it may count its slots again
    free_if_not: float
    receivers: list[int]  # those it is meant for that can still decode it
    origin: Point = (0.0, 0.0)
    earlier: Sequence[Point] = ()  # the origins of the signals that were on the air when it began


class Air:
    """A receiver locks onto the first signal that it senses, even one too weak to decode. That
    signal survives a later one only by capture; the later one is lost either way."""

    def __init__(
        self,
        world: World,
        stations: Sequence[Station],
        sense_range: float,
        propagation: Propagation,
    ) -> None:
        self._reach = sense_range + _ROUNDING
        self.zones = Zones(stations, 2 * self._reach)
        self._world = world
        self._stations = stations
        self._loss = propagation.path_loss
        self._latest_start = 0.0

    def emit(self, signal: Signal, start: float) -> None:
        positions, sender, reach = self._world.positions, signal.sender, self._reach
        zone, origin = self.zones.of[sender], positions[sender]
        if start > self._latest_start:
            self._latest_start = start
        signal.origin, over, earlier = origin, self._latest_start, []
        understanding, sensed = self._stations[sender].neighbours, start + CCA_TIME
        for near in zone.around:
            for other in near.signals:
                if other.end > over and dist(origin, other.origin) <= 2 * reach:
                    earlier.append(other.origin)
                    self._collide(other, signal)
            for station in near.contenders:
                node = station.index
                if station.due >= sensed and dist(origin, positions[node]) <= reach:
                    understood = node in understanding or node == sender
                    free = signal.free_if_understood if understood else signal.free_if_not
                    if free > station.counts_from:
                        station.freeze(start, free)
        signal.earlier, signals = earlier, zone.signals
        while signals and signals[0].free_if_not <= start:
            del signals[0]
        signals.append(signal)

    def _collide(self, first: Signal, second: Signal) -> None:
        at, reach, loss = self._world.positions, self._reach, self._loss
        if first.receivers:
            first.receivers = [
                node
                for node in first.receivers
                if (away := dist(second.origin, at[node])) > reach
                or (
                    node != second.sender
                    and loss(away) >= CAPTURE_RATIO * loss(dist(first.origin, at[node]))
                )
            ]
        if second.receivers:
            second.receivers = [
                node
                for node in second.receivers
                if (away := dist(first.origin, at[node])) > reach
                or (first.earlier and self._overcomes(second, first, node, loss(away)))
            ]

    def _overcomes(self, second: Signal, first: Signal, node: int, loss_of_first: float) -> bool:
        """A signal that began under a much stronger one was never locked onto."""
        place, loss = self._world.positions[node], self._loss
        if node == first.sender or loss_of_first < CAPTURE_RATIO * loss(dist(second.origin, place)):
            return False
        nearest = min([dist(origin, place) for origin in first.earlier])
        return loss_of_first >= CAPTURE_RATIO * loss(nearest)

    def free_for(self, node: int, earliest: float) -> float:
        """When the signals so far let a node count its slots."""
        place, reach = self._world.positions[node], self._reach
        for near in self.zones.of[node].around:
            for signal in near.signals:
                if signal.free_if_not > earliest and dist(signal.origin, place) <= reach:
                    sender = signal.sender
                    if node != sender and node not in self._stations[sender].neighbours:
                        earliest = signal.free_if_not
                    elif signal.free_if_understood > earliest:
                        earliest = signal.free_if_understood
        return earliest

    def busy_nodes(self, now: float) -> set[int]:
        at, reach, over = self._world.positions, self._reach, max(now, self._latest_start)
        return {
            node
            for zone in self.zones
            for signal in zone.signals
            if signal.end > over
            for near in zone.around
            for node in near.nodes
            if dist(signal.origin, at[node]) <= reach
        }
