"""Hu, Perrig and Johnson, "Rushing Attacks and Defense in Wireless Ad Hoc Network Routing
Protocols"."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeVar

from emu.plugins import BROADCAST, Address, Envelope, Recent, Rrep, Rreq, Verdict
from emu_daemon.attacks.sink import Sink, SinkOptions

OptionsT = TypeVar("OptionsT", bound=SinkOptions)


class Rushing(Sink[OptionsT]):
    """Repeats each request at once without counting its hop, and drops the data that this wins."""

    Options = SinkOptions
    variations: ClassVar[Sequence[Mapping[str, object]]] = {}, {"forge_acks": True}

    def start(self) -> None:
        super().start()
        patience = self.router.parameters.path_discovery_time
        self.back: Recent[Address] = Recent(self.clock, patience)  # for each originator
        self.trailer = b""  # of the message at hand

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        self.trailer = incoming.trailer
        return None

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        if request.destination == self.address:
            return None
        self.back.put(request.originator, sender)
        self.pass_on(request, BROADCAST, self.trailer)
        return Verdict.HANDLED

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        if (back := self.back.get(reply.originator)) is None:
            return None
        self.learn_route(reply, sender)
        self.pass_on(reply, back, self.trailer)
        return Verdict.HANDLED

    def learn_route(self, reply: Rrep, sender: Address) -> None:
        """For the data that it spares."""
        expires, hops = self.clock.now() + reply.lifetime_ms / 1000, reply.hop_count + 1
        self.router.table.offer(
            reply.destination, reply.destination_sequence, sender, hops, expires
        )

    def pass_on(self, message: Rreq | Rrep, neighbour: Address, trailer: bytes) -> None:
        """With a full TTL, so that it alone gets beyond the first rings of a search."""
        self.relay(message, neighbour, self.router.parameters.net_diameter, trailer)
