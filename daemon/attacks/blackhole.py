"""The black hole, and its tricks against defences whose papers it has read."""

from dataclasses import dataclass

from emu_daemon.attacks.base import Attack
from emu_daemon.defences.craomdv import FROM_INTERMEDIATE
from emu_daemon.defences.initiator import INITIATOR_EXTENSION
from emu_daemon.defences.maodv import Maodv, MaodvOptions
from emu_daemon.options import Count, NodeAddress, Period, SequenceNumber
from emu_daemon.routing.limits import RecentSet
from emu_daemon.routing.plugin import Envelope, Verdict
from emu_daemon.routing.sequence import advanced, newest
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import Address, dotted, packed
from emu_daemon.wire.messages import Rreq, milliseconds

HIGHEST_SEQUENCE = 0xFFFFFFFF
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


class Blackhole(Attack[BlackholeOptions]):
    """Answers every request with the freshest route, then drops the data."""

    Options = BlackholeOptions

    def start(self) -> None:
        self._framed = RecentSet(self.clock, _ALARM_INTERVAL)
        self._accomplice_is_near = True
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
            self._frame(request.destination)
        initiator = scapy.Extension(type=INITIATOR_EXTENSION, data=packed(request.destination))
        reply = scapy.AODV() / scapy.RREP(
            hop_count=options.hop_count,
            destination=dotted(request.destination),
            destination_sequence=self._forged_sequence(request),
            originator=dotted(request.originator),
            lifetime=milliseconds(options.lifetime),
            extensions=[initiator] * options.spoof,
        )
        self.send(
            reply, sender, self.router.parameters.net_diameter, FROM_INTERMEDIATE * options.mark
        )
        return Verdict.HANDLED

    def on_data(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> Verdict | None:
        """The node's own defences would report the loss."""
        return None if self.address in (source, destination) else Verdict.HANDLED

    def on_transit(self, packet: bytes) -> Verdict:
        accomplice = self.options.accomplice
        if accomplice in (None, self.address) or not self._accomplice_is_near:
            return self.drop(packet)
        self.router.host.stack.send_frame(ethernet.frame(self.address, accomplice or 0, packet))
        return Verdict.HANDLED

    def on_send_failed(self, neighbour: Address, packet: bytes) -> Verdict | None:
        if neighbour != self.options.accomplice or ipv4.endpoints(packet)[0] == self.address:
            return None
        self._accomplice_is_near = False
        return self.drop(packet)

    def _forged_sequence(self, request: Rreq) -> int:
        if self.options.maximum:
            return HIGHEST_SEQUENCE
        first = self.router.parameters.initial_sequence
        asked = None if request.unknown_sequence else request.destination_sequence
        if self.options.stealthy:
            betas = [
                defence.options.beta for defence in self.defences if isinstance(defence, Maodv)
            ]
            return advanced(
                first if asked is None else asked, int(min(betas, default=MaodvOptions.beta))
            )
        known = self.router.table.sequence_of(request.destination)
        freshest = newest(asked, known) if asked is not None else first if known is None else known
        return advanced(freshest, self.options.offset)

    def _frame(self, victim: Address) -> None:
        self._framed.add(victim)
        alarm = self.scapy.ALARM(
            broadcast_id=self.random.getrandbits(32),
            accused=dotted(victim),
            originator=dotted(self.address),
        )
        self.send(self.scapy.AODV() / alarm)
