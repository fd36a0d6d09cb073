"""The black hole: answers every request with the freshest route, then drops the data."""

from dataclasses import dataclass

from daemon.attacks.base import Attack
from daemon.host import Drop
from daemon.options import Count, Period, SequenceNumber
from daemon.routing.plugin import Verdict
from daemon.routing.sequence import advanced, newest
from daemon.wire.addresses import Address, dotted
from daemon.wire.messages import Rreq, milliseconds

HIGHEST_SEQUENCE = 0xFFFFFFFF


@dataclass(frozen=True)
class BlackholeOptions:
    offset: SequenceNumber = 1000
    # The papers' "highest number". Under the RFC's comparison it is older than a small one.
    maximum: bool = False
    hop_count: Count = 1
    lifetime: Period = 6.0


class Blackhole(Attack[BlackholeOptions]):
    Options = BlackholeOptions

    def start(self) -> None:
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        # Our real routes may lead back through the victims. Without them, the next packet
        # draws a route error instead of circling.
        for route in self.router.table:
            if route.valid and route.hops > 1:
                self.router.table.invalidate(route)
        self.router.divert_transit(self, False)

    def on_request(self, request: Rreq, sender: Address) -> Verdict:
        if request.destination == self.router.address:
            return Verdict.CONTINUE
        reply = self.layer.AODV() / self.layer.RREP(
            hop_count=self.options.hop_count,
            destination=dotted(request.destination),
            destination_sequence=self._forged_sequence(request),
            originator=dotted(request.originator),
            lifetime=milliseconds(self.options.lifetime),
        )
        self.send(reply, sender, self.router.parameters.net_diameter)
        return Verdict.HANDLED

    def on_transit(self, packet: bytes) -> Verdict:
        self.router.host.journal.dropped(packet, Drop.ATTACKER)
        return Verdict.HANDLED

    def _forged_sequence(self, request: Rreq) -> int:
        if self.options.maximum:
            return HIGHEST_SEQUENCE
        known = self.router.table.sequence_of(request.destination)
        if request.unknown_sequence:
            return advanced(known or 0, self.options.offset)
        return advanced(newest(request.destination_sequence, known), self.options.offset)
