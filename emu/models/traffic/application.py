"""The two ends of flows on one node."""

from collections.abc import Sequence

from emu.models.traffic.flow import Flow
from emu.models.traffic.probe import Probe, probe_in_payload
from emu_daemon.host import Clock, Drop, Journal
from emu_daemon.wire.ipv4 import DEFAULT_TTL


class Application:
    def __init__(self, node: int, flows: Sequence[Flow], clock: Clock, journal: Journal) -> None:
        self.powered = True
        self.outgoing = [number for number, flow in enumerate(flows) if flow.source == node]
        self.incoming = {number for number, flow in enumerate(flows) if flow.destination == node}
        self._flows = flows
        self._clock = clock
        self._journal = journal

    def offer(self, flow: int, packet: int) -> bytes | None:
        """Count a packet as sent, and give its payload unless the node is down."""
        self._journal.record("sent", flow=flow, packet=packet)
        if not self.powered:
            self.lose(flow, packet, Drop.NODE_DOWN)
            return None
        return Probe(flow, packet, self._clock.now()).payload(self._flows[flow].size)

    def receive(self, payload: bytes, ttl: int) -> None:
        probe = probe_in_payload(payload)
        if probe is None or probe.flow not in self.incoming:
            return
        delay, hops = round(self._clock.now() - probe.sent_at, 6), DEFAULT_TTL - ttl + 1
        if not self.powered:
            self.lose(probe.flow, probe.number, Drop.NODE_DOWN)
        elif 0 <= delay <= self._clock.now() + 1:
            self._journal.record(
                "received", flow=probe.flow, packet=probe.number, delay=delay, hops=hops
            )

    def lose(self, flow: int, packet: int, cause: Drop) -> None:
        self._journal.count("dropped", str(cause))
        self._journal.record("dropped", flow=flow, packet=packet, cause=str(cause))
