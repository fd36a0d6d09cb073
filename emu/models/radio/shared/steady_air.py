"""An air without fading. Distance settles everything, so only signals that overlap cost time."""

from collections.abc import Iterable, Sequence
from math import dist
from typing import TYPE_CHECKING

from emu.models.radio.shared.air import CAPTURE_RATIO, Signal
from emu.models.radio.shared.station import Station
from emu.models.radio.shared.zones import Zones
from emu.models.radio.world import World

if TYPE_CHECKING:
    from emu.models.radio.shared.model import SharedRadio

_ROUNDING = 1e-6  # metres


class SteadyAir:
    def __init__(self, world: World, stations: Sequence[Station], channel: "SharedRadio") -> None:
        self._reach = channel.sense_range + _ROUNDING
        self.zones = Zones(stations, 2 * self._reach)
        self._world = world
        self._stations = stations
        self._loss = channel.propagation.path_loss
        self._sent_power = self._loss(channel.range)
        self._cca_time = channel.timing.cca_time
        self._latest_start = 0.0

    def emit(self, signal: Signal, start: float, only: int | None) -> None:
        positions, sender, reach = self._world.positions, signal.sender, self._reach
        zone, origin = self.zones.of[sender], positions[sender]
        if start > self._latest_start:
            self._latest_start = start
        signal.origin, over, earlier = origin, self._latest_start, []
        understanding, sensed = self._stations[sender].neighbours, start + self._cca_time
        if only is None:
            signal.reached = signal.receivers = list(understanding)
        elif only in understanding:
            signal.reached = signal.receivers = (only,)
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

    def sensing(self, signal: Signal) -> Iterable[int]:
        at, origin, reach = self._world.positions, signal.origin, self._reach
        around = self.zones.of[signal.sender].around
        return [node for near in around for node in near.nodes if dist(origin, at[node]) <= reach]

    def power(self, signal: Signal, node: int) -> float:
        return self._sent_power / self._loss(dist(signal.origin, self._world.positions[node]))

    def busy_nodes(self, now: float) -> Iterable[int]:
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
