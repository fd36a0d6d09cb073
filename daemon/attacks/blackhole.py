"""The black hole, and its tricks against defences whose papers it has read."""

from dataclasses import dataclass

from emu.plugins import (
    Address,
    Attack,
    Count,
    Envelope,
    NodeAddress,
    Period,
    RecentSet,
    Rreq,
    SequenceNumber,
    Verdict,
    advanced,
    dotted,
    endpoints,
    newest,
    packed,
)
from emu_daemon.attacks.sink import AckForger
from emu_daemon.attacks.slander import alarm_against

HIGHEST_SEQUENCE = 0xFFFFFFFF
# From the defences' papers.
_INITIATOR_EXTENSION = 33
_MARK = b"XR\x02\x00"
_USUAL_BETA = 100
_ALARM_INTERVAL = 10.0  # for each victim


@dataclass(frozen=True)
class BlackholeOptions:
    offset: SequenceNumber = 1000
    # The papers' "highest number". Under the RFC's comparison it is older than a small one.
    maximum: bool = False
    hop_count: Count = 1
    lifetime: Period = 6.0
    accomplice: NodeAddress = None  # is handed the data, and drops it
    spoof: bool = False  # names the destination as the reply's initiator
    mark: bool = False  # sets CRAOMDV's mark
    stealthy: bool = False  # raises the number by MAODV's beta, which no threshold is below
    false_alarms: bool = False  # sends MAODV's ALARM against each destination
    forge_acks: bool = False  # acknowledges the data, as BRRP's destination would


class Blackhole(Attack[BlackholeOptions]):
    """Answers every request with the freshest route, then drops the data."""

    Options = BlackholeOptions
    variations = (
        {},
        {"mark": True, "stealthy": True},
        {"mark": True, "spoof": True, "forge_acks": True},
    )

    def start(self) -> None:
        self._framed = RecentSet(self.clock, _ALARM_INTERVAL)
        self._accomplice_is_near = True
        self._forger = AckForger(self)
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        # Our real routes may lead back through the victims. Without them, the next packet
        # draws a route error instead of circling.
        for route in self.router.table:
            if route.valid and route.hops > 1:
                self.router.table.invalidate(route)
        self.router.divert_transit(self, False)

    def on_receive(self, incoming: Envelope) -> None:
        self._accomplice_is_near |= incoming.neighbour == self.options.accomplice

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        if request.destination == self.address:
            return None
        options, scapy = self.options, self.scapy
        if options.false_alarms and request.destination not in self._framed:
            self._framed.add(request.destination)
            self.send(alarm_against(self, request.destination))
        initiator = scapy.Extension(type=_INITIATOR_EXTENSION, data=packed(request.destination))
        reply = scapy.AODV() / scapy.RREP(
            hop_count=options.hop_count,
            destination=dotted(request.destination),
            destination_sequence=self._forged_sequence(request),
            originator=dotted(request.originator),
            lifetime=min(round(1000 * options.lifetime), HIGHEST_SEQUENCE),
            extensions=[initiator] * options.spoof,
        )
        self.send(reply, sender, self.router.parameters.net_diameter, _MARK * options.mark)
        return Verdict.HANDLED

    def on_data(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> Verdict | None:
        """The node's own defences would report the loss."""
        if self.address in (source, destination):
            return None
        if self.options.forge_acks and previous_hop is not None:
            self._forger.acknowledge(source, destination, previous_hop)
        return Verdict.HANDLED

    def on_transit(self, packet: bytes) -> Verdict:
        accomplice = self.options.accomplice
        if accomplice in (None, self.address) or not self._accomplice_is_near:
            return self.drop(packet)
        self.router.send_packet(packet, accomplice)
        return Verdict.HANDLED

    def on_send_failed(self, neighbour: Address, packet: bytes) -> Verdict | None:
        if neighbour != self.options.accomplice or endpoints(packet)[0] == self.address:
            return None
        self._accomplice_is_near = False
        return self.drop(packet)

    def _forged_sequence(self, request: Rreq) -> int:
        if self.options.maximum:
            return HIGHEST_SEQUENCE
        first = self.router.parameters.initial_sequence
        asked = None if request.unknown_sequence else request.destination_sequence
        if self.options.stealthy:
            betas = [defence.options.beta for defence in self.defences if defence.name == "maodv"]
            return advanced(first if asked is None else asked, int(min(betas, default=_USUAL_BETA)))
        known = self.router.table.sequence_of(request.destination)
        freshest = newest(asked, known) if asked is not None else first if known is None else known
        return advanced(freshest, self.options.offset)
