"""A black hole that forges nothing, for networks that sign their replies."""

from dataclasses import dataclass

from emu.plugins import (
    BROADCAST,
    Address,
    Envelope,
    Period,
    Recent,
    RecentSet,
    Rrep,
    Rreq,
    Verdict,
    advanced,
    dotted,
)
from emu_daemon.attacks.sink import Sink, SinkOptions

_REPEATS_PER_SECOND = 1.0  # since new neighbours keep coming
_INTEREST = 60.0  # seconds for which a destination is worth it


@dataclass(frozen=True)
class SignedBlackholeOptions(SinkOptions):
    wait: Period = 0.5  # for the honest discovery to end


class SignedBlackhole(Sink[SignedBlackholeOptions]):
    """After each discovery it asks the destination itself, and broadcasts the fresher reply."""

    Options = SignedBlackholeOptions
    variations = {}, {"forge_acks": True}

    def start(self) -> None:
        super().start()
        self._replies: Recent[tuple[Rrep, bytes]] = Recent(self.clock, _INTEREST)
        self._asking = RecentSet(self.clock, self.options.wait)
        self._trailer = b""
        self.repeat(_REPEATS_PER_SECOND, self._advertise_all)

    def on_receive(self, incoming: Envelope) -> None:
        self._trailer = incoming.trailer

    def on_request(self, request: Rreq, sender: Address) -> None:
        destination = request.destination
        is_ours = request.originator in self.accomplices or destination == self.address
        if not is_ours and destination not in self._asking:
            self._asking.add(destination)
            self.clock.call_at(self.clock.now() + self.options.wait, self._ask, destination)

    def _ask(self, destination: Address) -> None:
        if self not in self.router.plugins:
            return
        rreq_id, sequence = self.router.next_request()
        # A destination takes on the number that it is asked for.
        wanted = advanced(
            self.router.table.sequence_of(destination) or 0, 1 + len(self.accomplices)
        )
        request = self.scapy.RREQ(
            flags="D",
            rreq_id=rreq_id,
            destination=dotted(destination),
            destination_sequence=wanted,
            originator=dotted(self.address),
            originator_sequence=sequence,
        )
        self.send(self.scapy.AODV() / request, ttl=self.router.parameters.net_diameter)

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        if reply.originator == self.address:
            known = self._replies.get(reply.destination)
            if known is None or known[0].destination_sequence != reply.destination_sequence:
                self._advertise(*self._replies.put(reply.destination, (reply, self._trailer)))
        return None

    def _advertise_all(self) -> None:
        for _, (reply, trailer) in self._replies.items():
            self._advertise(reply, trailer)

    def _advertise(self, reply: Rrep, trailer: bytes) -> None:
        self.relay(reply, BROADCAST, self.router.parameters.net_diameter, trailer)
