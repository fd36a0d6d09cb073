"""802.11's distributed coordination function: the frames that one sending takes."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import TYPE_CHECKING

from emu.models.radio.aliases import is_for_alias
from emu.models.radio.base import RadioDrop, Setup
from emu.models.radio.propagation.base import in_dbm
from emu.models.radio.shared import standards
from emu.models.radio.shared.air import Signal
from emu.models.radio.shared.contention import Contention
from emu.models.radio.shared.standards import OVERHEAD_BYTES
from emu.models.radio.shared.station import FrameQueue, Station
from emu.models.radio.world import LinkChanges
from emu_daemon.host import Drop
from emu_daemon.wire import ethernet

if TYPE_CHECKING:
    from emu.models.radio.shared.model import SharedRadio

_SAMPLES_PER_SECOND = 50


class SharedMedium:
    def __init__(self, channel: "SharedRadio", setup: Setup) -> None:
        self._channel = channel
        self._world, self._clock, self._random = setup.world, setup.clock, setup.random
        self._antennas, self._tally = setup.antennas, setup.tally
        self._listeners, self._listening_random = setup.listeners, setup.listening_random
        self._monitors, self._monitoring_random = setup.monitors, setup.monitoring_random
        self._gauges = setup.gauges
        self._receiver_of = setup.aliases.receiver_of
        self._is_control = setup.is_control
        self._batteries = setup.world.batteries
        self._is_lossy = any(shape.loss for shape in channel.shapes())
        self._far_loss = channel.loss_beyond_range
        self._timing = timing = channel.timing
        self._sifs, self._difs = timing.sifs, timing.difs
        basic = channel.basic_rate
        self._rts_time = timing.airtime(standards.RTS_BYTES, basic)
        self._cts_time = timing.airtime(standards.CTS_BYTES, timing.answer_rate(basic, basic))
        self._ack_time = timing.airtime(
            standards.ACK_BYTES, timing.answer_rate(channel.rate, basic)
        )
        self._ack_pause = timing.sifs + self._ack_time + timing.difs
        slow_ack = max(timing.airtime(standards.ACK_BYTES, basic), self._ack_time)
        self._eifs = timing.sifs + slow_ack + timing.difs
        self._rts_above = channel.rts_above
        self._stations = [
            Station(
                node,
                FrameQueue(channel.queue, setup.queues, node, setup.is_control),
                node in setup.feedback_users,
                timing.slot,
            )
            for node in range(setup.world.node_count)
        ]
        self._air = channel.air(setup.world, self._stations, setup.random)
        self._contention = Contention(self._air, self._clock, self._random, self._difs, self._send)
        self._clock.call_at(self._random.expovariate(_SAMPLES_PER_SECOND), self._sample)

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
            self._tally("queue_drops", self._kind_of(surplus), sender, 1)
            self._antennas.lost(sender, surplus, RadioDrop.QUEUE_FULL)

    def _take_up(self, station: Station, frame: bytes | None) -> None:
        station.frame = frame or b""
        if frame:
            if ethernet.is_broadcast(frame):
                station.receiver, rate = None, self._channel.basic_rate
            else:
                station.receiver, rate = self._receiver_of(frame), self._channel.rate
            if station.index in self._monitors:
                self._antennas.monitor(station.index, frame, None)
            station.kind = self._kind_of(frame)
            station.airtime = self._timing.airtime(len(frame) + OVERHEAD_BYTES, rate)
            station.short_failures = station.long_failures = 0
            station.delivered, station.window = False, self._timing.smallest_window
            self._contention.enter(station)

    def _send(self, station: Station) -> None:
        sender, now = station.index, self._clock.now()
        if sender in self._world.off:
            self._antennas.lost(sender, station.frame, Drop.NODE_DOWN)
            self._take_up(station, station.queue.pop())
        elif station.receiver is None:
            signal = self._emit(sender, None, now, station.airtime, station.kind, self._difs)
            self._clock.call_at(signal.end, self._on_broadcast_end, station, signal)
        elif len(station.frame) + OVERHEAD_BYTES > self._rts_above:
            signal = self._emit(sender, None, now, self._rts_time, "rts", self._difs)
            self._clock.call_at(signal.end, self._on_rts_end, station, station.receiver, signal)
        else:
            self._send_unicast(station, station.receiver, now)

    def _on_broadcast_end(self, station: Station, signal: Signal) -> None:
        frame = station.frame
        self._take_up(station, station.queue.pop())
        if spoiled := len(signal.reached) - len(signal.receivers):
            self._tally("collisions", "broadcast", signal.sender, spoiled)
        receivers = self._without_errors(signal, signal.receivers, self._random)
        if self._monitors:
            self._let_monitor(receivers, frame, signal)
        if self._gauges and ethernet.is_custom(frame):
            sender = ethernet.sender_of(frame)
            for node in filter(self._gauges.__contains__, receivers):
                self._antennas.gauge(node, sender, in_dbm(self._air.power(signal, node)))
        self._antennas.deliver(receivers, frame)

    # RTS and CTS

    def _on_rts_end(self, station: Station, receiver: int, rts: Signal) -> None:
        start = rts.end + self._sifs
        until = start + self._cts_time + station.airtime + 2 * self._sifs + self._ack_time
        self._announce(rts, receiver, until)
        if self._decodes(rts, receiver) and self._is_clear(receiver, rts.end):
            cts = self._emit(receiver, None, start, self._cts_time, "cts", self._difs)
            self._clock.call_at(cts.end, self._on_cts_end, station, receiver, cts, until)
        else:
            self._clock.call_at(start + self._cts_time, self._on_silence, station, False)

    def _on_cts_end(self, station: Station, receiver: int, cts: Signal, until: float) -> None:
        self._announce(cts, station.index, until)
        if self._decodes(cts, station.index) and station.index not in self._world.off:
            station.short_failures = 0
            self._send_unicast(station, receiver, cts.end + self._sifs)
        else:
            self._on_silence(station, False)

    def _announce(self, signal: Signal, receiver: int, until: float) -> None:
        for node in self._without_errors(signal, signal.receivers, self._random):
            if node != receiver:
                self._contention.reserve(self._stations[node], signal.end, until)

    def _is_clear(self, node: int, now: float) -> bool:
        """802.11 asks only the NAV before a CTS. ns-2 asks the carrier too."""
        soon = now + self._difs
        return (
            self._stations[node].nav <= now + self._sifs and self._air.free_for(node, soon) <= soon
        )

    # Data and ACK

    def _send_unicast(self, station: Station, receiver: int, start: float) -> None:
        only = None if self._listeners or self._monitors else receiver
        signal = self._emit(
            station.index, only, start, station.airtime, station.kind, self._ack_pause
        )
        self._clock.call_at(signal.end, self._on_unicast_end, station, receiver, signal)

    def _on_unicast_end(self, station: Station, receiver: int, signal: Signal) -> None:
        start = signal.end + self._sifs
        is_long = len(station.frame) + OVERHEAD_BYTES > self._rts_above
        is_decoded = self._decodes(signal, receiver)
        if self._monitors:
            others = [node for node in signal.receivers if node != receiver]
            hearers = self._without_errors(signal, others, self._monitoring_random)
            self._let_monitor([*hearers, *[receiver] * is_decoded], station.frame, signal)
        if is_decoded:
            ack = self._emit(receiver, station.index, start, self._ack_time, "ack", self._difs)
            self._clock.call_at(ack.end, self._on_ack_end, station, ack, is_long)
            if not station.delivered:
                station.delivered = True
                if receiver not in self._listeners or not is_for_alias(station.frame):
                    self._antennas.deliver((receiver,), station.frame)
                else:
                    self._let_overhear(receiver, station.frame, signal)
        else:
            self._clock.call_at(start + self._ack_time, self._on_silence, station, is_long)
        if self._listeners:
            others = [n for n in signal.receivers if n in self._listeners and n != receiver]
            for node in self._without_errors(signal, others, self._listening_random):
                self._let_overhear(node, station.frame, signal)

    def _let_monitor(self, nodes: Iterable[int], frame: bytes, signal: Signal) -> None:
        for node in nodes:
            if node in self._monitors:
                self._antennas.monitor(node, frame, in_dbm(self._air.power(signal, node)))

    def _let_overhear(self, node: int, frame: bytes, signal: Signal) -> None:
        self._antennas.overhear(node, frame, in_dbm(self._air.power(signal, node)))

    def _on_ack_end(self, station: Station, ack: Signal, is_long: bool) -> None:
        if self._decodes(ack, station.index):
            self._take_up(station, station.queue.pop())
        else:
            self._on_silence(station, is_long)

    def _on_silence(self, station: Station, is_long: bool) -> None:
        station.long_failures += is_long
        station.short_failures += not is_long
        if (
            station.short_failures < standards.SHORT_ATTEMPTS
            and station.long_failures < standards.LONG_ATTEMPTS
        ):
            self._tally("retries", "repeated", station.index, 1)
            station.window = min(2 * station.window + 1, standards.LARGEST_WINDOW)
            self._contention.enter(station)
            return
        self._tally("retries", "exhausted", station.index, 1)
        failed = [station.frame]
        if station.uses_feedback and not self._is_control(station.frame):
            failed += station.queue.take_data_like(station.frame)
        self._take_up(station, station.queue.pop())
        for frame in failed:
            self._antennas.undeliverable(station.index, frame)

    # On the air

    def _emit(
        self, sender: int, only: int | None, start: float, seconds: float, kind: str, pause: float
    ) -> Signal:
        end = start + seconds
        signal = Signal(sender, end, end + pause, end + self._eifs)
        self._air.emit(signal, start, only)
        self._tally("frames", kind, sender, 1)
        self._tally("airtime_us", kind, sender, round(seconds * 1e6))
        if self._batteries is not None:
            self._batteries.on_air(sender, self._air.sensing(signal), start, end)
        return signal

    def _decodes(self, signal: Signal, node: int) -> bool:
        if node in signal.receivers:
            return not self._is_lossy or bool(self._without_errors(signal, (node,), self._random))
        if node in signal.reached:
            self._tally("collisions", "unicast", signal.sender, 1)
        return False

    def _without_errors(
        self, signal: Signal, nodes: Sequence[int], random: Random
    ) -> Sequence[int]:
        if not self._is_lossy:
            return nodes
        losses, far = self._stations[signal.sender].neighbours, self._far_loss
        return [n for n in nodes if not (loss := losses.get(n, far)) or random.random() >= loss]

    def _sample(self) -> None:
        """At random moments, which no periodic flow can fall in step with."""
        now = self._clock.now()
        for node in self._air.busy_nodes(now):
            self._tally("busy_us", "sensed", node, 1_000_000 // _SAMPLES_PER_SECOND)
        self._clock.call_at(now + self._random.expovariate(_SAMPLES_PER_SECOND), self._sample)

    def _kind_of(self, frame: bytes) -> str:
        return "control" if self._is_control(frame) else "data"
