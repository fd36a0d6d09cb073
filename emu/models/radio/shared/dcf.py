"""802.11's distributed coordination function on one channel."""

import itertools
import math
from heapq import heappop, heappush, heapreplace
from typing import TYPE_CHECKING

from emu.addressing import index_of
from emu.models.radio.base import RadioDrop, Setup
from emu.models.radio.shared import timing
from emu.models.radio.shared.air import Air, Signal
from emu.models.radio.shared.station import FrameQueue, Station
from emu.models.radio.shared.timing import DIFS, SIFS
from emu.models.radio.world import LinkChanges
from emu_daemon.host import Drop
from emu_daemon.wire import ethernet

if TYPE_CHECKING:
    from emu.models.radio.shared.model import SharedRadio

_SAMPLES_PER_SECOND = 50


class SharedMedium:
    def __init__(self, channel: "SharedRadio", setup: Setup) -> None:
        world, clock, random, self._antennas, self._tally, feedback_users = setup
        self._channel = channel
        self._world = world
        self._clock = clock
        self._random = random
        self._is_lossy = any(shape.loss for shape in channel.shapes())
        self._ack_time = timing.ack_airtime(channel.basic_rate)
        self._eifs = SIFS + self._ack_time + DIFS
        self._stations = [
            Station(node, FrameQueue(channel.queue), node in feedback_users)
            for node in range(world.node_count)
        ]
        self._air = Air(world, self._stations, channel.sense_range, channel.propagation)
        self._zone_of = self._air.zones.of
        # A heap of the contenders. A turn may have been put off since its entry was made.
        self._turns: list[tuple[float, int, Station]] = []
        self._order = itertools.count()
        self._next_turn = math.inf
        clock.call_at(random.expovariate(_SAMPLES_PER_SECOND), self._sample)

    def update_links(self, changes: LinkChanges) -> None:
        self._air.zones.follow(self._world.positions)
        for (sender, receiver), shape in changes.items():
            if shape is None:
                del self._stations[sender].neighbours[receiver]
            else:
                self._stations[sender].neighbours[receiver] = shape.loss

    def transmit(self, sender: int, frame: bytes) -> None:
        station = self._stations[sender]
        if not station.frame:
            self._take_up(station, frame)
        elif surplus := station.queue.push(frame):
            self._tally("queue_drops", _kind_of(surplus), sender, 1)
            self._antennas.lost(sender, surplus, RadioDrop.QUEUE_FULL)

    # Waiting for the channel

    def _take_up(self, station: Station, frame: bytes | None) -> None:
        station.frame = frame or b""
        if frame:
            if ethernet.is_broadcast(frame):
                station.receiver, rate = None, self._channel.basic_rate
            else:
                station.receiver, rate = index_of(ethernet.receiver_of(frame)), self._channel.rate
            station.kind, station.airtime = _kind_of(frame), timing.airtime(frame, rate)
            station.attempts, station.delivered = 0, False
            station.window = timing.SMALLEST_WINDOW
            self._contend(station)

    def _contend(self, station: Station) -> None:
        free = self._air.free_for(station.index, self._clock.now() + DIFS)
        station.back_off(int(self._random.random() * (station.window + 1)), free)
        self._zone_of[station.index].contenders.append(station)
        heappush(self._turns, (station.due, next(self._order), station))
        if station.due < self._next_turn:
            self._wake_at(station.due)

    def _wake_at(self, due: float) -> None:
        self._next_turn = due
        self._clock.call_at(due, self._on_turn, due)

    def _on_turn(self, now: float) -> None:
        if now != self._next_turn:
            return  # an earlier turn took this one's place
        self._next_turn, turns = math.inf, self._turns
        while turns:
            due, order, station = turns[0]
            if due != station.due:
                heapreplace(turns, (station.due, order, station))
            elif due > now:
                if due < self._next_turn:
                    self._wake_at(due)
                return
            else:
                heappop(turns)
                self._zone_of[station.index].contenders.remove(station)
                self._send(station)

    # On the air

    def _emit(
        self, station: Station, receiver: int | None, start: float, seconds: float, kind: str
    ) -> tuple[Signal, int]:
        """Returns the signal, and how many nodes in range it is meant for."""
        neighbours, sender, end = station.neighbours, station.index, start + seconds
        meant = list(neighbours) if receiver is None else [receiver] * (receiver in neighbours)
        # Keeping clear of an announced ACK takes just as long as the EIFS after noise.
        pause = DIFS if receiver is None or kind == "ack" else self._eifs
        signal = Signal(sender, end, end + pause, end + self._eifs, meant)
        self._air.emit(signal, start)
        self._tally("frames", kind, sender, 1)
        self._tally("airtime_us", kind, sender, round(seconds * 1e6))
        return signal, len(meant)

    def _send(self, station: Station) -> None:
        if station.index in self._world.off:
            self._antennas.lost(station.index, station.frame, Drop.NODE_DOWN)
            self._take_up(station, station.queue.pop())
            return
        station.attempts += 1
        now, receiver = self._clock.now(), station.receiver
        signal, meant = self._emit(station, receiver, now, station.airtime, station.kind)
        on_end = self._on_broadcast_end if receiver is None else self._on_unicast_end
        self._clock.call_at(signal.end, on_end, station, signal, meant)

    def _decoders(self, signal: Signal, meant: int, kind: str) -> list[int]:
        if spoiled := meant - len(signal.receivers):
            self._tally("collisions", kind, signal.sender, spoiled)
        if not self._is_lossy:
            return signal.receivers
        losses, random = self._stations[signal.sender].neighbours, self._random.random
        return [n for n in signal.receivers if not (loss := losses.get(n)) or random() >= loss]

    def _on_broadcast_end(self, station: Station, signal: Signal, meant: int) -> None:
        frame = station.frame
        self._take_up(station, station.queue.pop())
        self._antennas.deliver(self._decoders(signal, meant, "broadcast"), frame)

    def _on_unicast_end(self, station: Station, signal: Signal, meant: int) -> None:
        ack_start = signal.end + SIFS
        for node in self._decoders(signal, meant, "unicast"):
            ack = self._emit(self._stations[node], station.index, ack_start, self._ack_time, "ack")
            self._clock.call_at(ack[0].end, self._on_ack_end, station, *ack)
            if not station.delivered:
                station.delivered = True
                self._antennas.deliver((node,), station.frame)
            return
        self._clock.call_at(ack_start + self._ack_time, self._on_silence, station)

    def _on_ack_end(self, station: Station, ack: Signal, meant: int) -> None:
        if self._decoders(ack, meant, "unicast"):
            self._take_up(station, station.queue.pop())
        else:
            self._on_silence(station)

    def _on_silence(self, station: Station) -> None:
        if station.attempts < timing.ATTEMPTS:
            self._tally("retries", "repeated", station.index, 1)
            station.window = min(2 * station.window + 1, timing.LARGEST_WINDOW)
            self._contend(station)
            return
        self._tally("retries", "exhausted", station.index, 1)
        failed = [station.frame]
        if station.uses_feedback and not ethernet.is_control(station.frame):
            failed += station.queue.take_data_like(station.frame)
        self._take_up(station, station.queue.pop())
        for frame in failed:
            self._antennas.undeliverable(station.index, frame)

    def _sample(self) -> None:
        """At random moments, which no periodic flow can fall in step with."""
        now = self._clock.now()
        for node in self._air.busy_nodes(now):
            self._tally("busy_us", "sensed", node, 1_000_000 // _SAMPLES_PER_SECOND)
        self._clock.call_at(now + self._random.expovariate(_SAMPLES_PER_SECOND), self._sample)


def _kind_of(frame: bytes) -> str:
    return "control" if ethernet.is_control(frame) else "data"
