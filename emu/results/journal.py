"""What one node, or the radio, has to report since it last did."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, TypeAlias

from emu.models.traffic.probe import probe_in_packet
from emu.results.lag import Lag
from emu_daemon.host import Clock
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.messages import AODV_PORT

Event: TypeAlias = dict[str, Any]
Counts: TypeAlias = dict[tuple[str, str, int | None], int]  # by counter, label and node


class Phase(IntEnum):
    WARMUP, MEASURED, AFTER_END = range(3)


@dataclass
class Report:
    node: int | None
    events: list[Event] = field(default_factory=list)
    counts: dict[Phase, Counts] = field(default_factory=dict)
    lags: dict[str, Counter[int]] = field(default_factory=dict)
    host_drops: int | None = None  # since the start
    time: float = 0.0


class ReportJournal:
    def __init__(self, node: int | None, clock: Clock) -> None:
        self._node = node
        self._clock = clock
        self._report = Report(node)
        self._lags: dict[str, Lag] = {}
        self.enter(Phase.MEASURED)

    def follow(self, warmup: float, end: float) -> None:
        """Call it before any other timer is set, so that both moments themselves are measured."""
        if warmup:
            self.enter(Phase.WARMUP)
            self._clock.call_at(warmup, self.enter, Phase.MEASURED)
        if end < math.inf:
            self._clock.call_at(math.nextafter(end, math.inf), self.enter, Phase.AFTER_END)

    def enter(self, phase: Phase) -> None:
        self._phase = phase
        self._counts = self._report.counts.setdefault(phase, defaultdict(int))

    def record(self, event: str, **details: object) -> None:
        entry = {"t": round(self._clock.now(), 6), "event": event, "node": self._node, **details}
        self._report.events.append(entry)

    def count(self, counter: str, label: str, amount: int = 1) -> None:
        self._counts[counter, label, self._node] += amount

    def tally(self, counter: str, label: str, node: int, amount: int) -> None:
        self._counts[counter, label, node] += amount

    def dropped(self, packet: bytes, cause: str, node: int | None = None) -> None:
        node = self._node if node is None else node
        self._counts["dropped", str(cause), node] += 1
        if probe := probe_in_packet(packet):
            self.record(
                "dropped", node=node, flow=probe.flow, packet=probe.number, cause=str(cause)
            )

    def frame_lost(self, sender: int, frame: bytes, cause: str) -> None:
        """The radio lost a frame. Only data counts as a drop."""
        packet = ethernet.packet_in(frame)
        if packet is not None and ipv4.udp_payload(packet, AODV_PORT) is None:
            self.dropped(packet, cause, sender)

    def lag(self, source: str) -> Lag:
        return self._lags.setdefault(source, Lag())

    def take(self, host_drops: int = 0) -> Report:
        report, self._report = self._report, Report(self._node)
        self.enter(self._phase)
        report.lags = {source: lag.take() for source, lag in self._lags.items()}
        report.host_drops, report.time = host_drops, self._clock.now()
        return report
