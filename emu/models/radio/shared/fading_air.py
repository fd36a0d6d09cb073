"""An air in which each signal has a power of its own at each node."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import dist
from random import Random
from typing import TYPE_CHECKING

from emu.models.radio.propagation.base import Fading
from emu.models.radio.shared.air import CAPTURE_RATIO, Signal
from emu.models.radio.shared.station import Station
from emu.models.radio.shared.zones import Zones
from emu.models.radio.world import World

if TYPE_CHECKING:
    from emu.models.radio.shared.model import SharedRadio

_ROUNDING = 1 + 1e-9  # a node exactly at the range is in it
_HORIZON_STEP = 1.05


@dataclass(slots=True)
class _Receiver:
    locked: Signal
    power: float = 0.0  # of that signal
    sends_until: float = 0.0
    senses_until: float = 0.0
    free: float = 0.0


class FadingAir:
    def __init__(
        self,
        world: World,
        stations: Sequence[Station],
        channel: "SharedRadio",
        fading: Fading,
        random: Random,
    ) -> None:
        self._world = world
        self._stations = stations
        self._fading = fading
        self._random = random
        self._cca_time = channel.timing.cca_time
        loss = fading.path_loss
        self._sent_power = loss(channel.range) * _ROUNDING
        self._sensed_power = loss(channel.range) / loss(channel.sense_range)
        self._horizon = channel.sense_range
        while loss(self._horizon) <= fading.highest_gain * loss(channel.sense_range):
            self._horizon *= _HORIZON_STEP
        self.zones = Zones(stations, self._horizon)
        self._receivers = [_Receiver(Signal(0, 0.0, 0.0, 0.0)) for _ in stations]

    def emit(self, signal: Signal, start: float, only: int | None) -> None:
        sender, is_cut = signal.sender, self._world.is_cut
        signal.powers = powers = self._draw_powers(sender)
        signal.reached = [n for n, power in powers.items() if power >= 1 and not is_cut(sender, n)]
        signal.receivers = [node for node in signal.reached if self._is_idle(node, start)]
        self._spoil(sender, start)
        self._receivers[sender].sends_until = signal.end
        self._hold(sender, start, signal.end, signal.free_if_understood)
        for node, power in powers.items():
            receiver = self._receivers[node]
            if start >= receiver.locked.end:
                receiver.locked, receiver.power = signal, power
            elif receiver.power < CAPTURE_RATIO * power:
                self._spoil(node, start)
                if signal.end > receiver.locked.end:
                    receiver.locked, receiver.power = signal, power
            understood = power >= 1 and node in signal.receivers
            free = signal.free_if_understood if understood else signal.free_if_not
            self._hold(node, start, signal.end, free)

    def _draw_powers(self, sender: int) -> dict[int, float]:
        """At the nodes that sense the signal."""
        at, off, loss = self._world.positions, self._world.off, self._fading.path_loss
        origin, horizon, sent = at[sender], self._horizon, self._sent_power
        means = {
            node: sent / loss(away)
            for zone in self.zones.of[sender].around
            for node in zone.nodes
            if (away := dist(origin, at[node])) <= horizon and node != sender and node not in off
        }
        gains, least = self._fading.gains(self._random, len(means)), self._sensed_power
        return {
            node: power
            for (node, mean), gain in zip(means.items(), gains, strict=True)
            if (power := mean * gain) >= least
        }

    def _is_idle(self, node: int, time: float) -> bool:
        receiver = self._receivers[node]
        return time >= receiver.locked.end and time >= receiver.sends_until

    def _spoil(self, node: int, time: float) -> None:
        locked = self._receivers[node].locked
        if locked.end > time and node in locked.receivers:
            locked.receivers = [other for other in locked.receivers if other != node]
            self._hold(node, time, locked.end, locked.free_if_not)

    def _hold(self, node: int, start: float, end: float, free: float) -> None:
        receiver, station = self._receivers[node], self._stations[node]
        if end > receiver.senses_until:
            receiver.senses_until = end
        if free > receiver.free:
            receiver.free = free
        if station.due >= start + self._cca_time and free > station.counts_from:
            station.freeze(start, free)

    def free_for(self, node: int, earliest: float) -> float:
        return max(earliest, self._receivers[node].free)

    def sensing(self, signal: Signal) -> Iterable[int]:
        return signal.powers or ()

    def power(self, signal: Signal, node: int) -> float:
        return (signal.powers or {})[node]

    def busy_nodes(self, now: float) -> Iterable[int]:
        return [node for node, state in enumerate(self._receivers) if state.senses_until > now]
