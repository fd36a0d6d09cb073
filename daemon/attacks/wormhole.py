"""Hu, Perrig and Johnson, "Packet Leashes: A Defense against Wormhole Attacks in Wireless
Networks"."""

from dataclasses import dataclass
from typing import Any

from emu.plugins import (
    BROADCAST,
    Address,
    Envelope,
    Recent,
    RecentSet,
    Rrep,
    Rreq,
    Verdict,
    endpoints,
)
from emu_daemon.attacks.rushing import Rushing
from emu_daemon.attacks.sink import SinkOptions

_BEATS_PER_SECOND = 4  # by which an end shows that it is still there


@dataclass(frozen=True)
class WormholeOptions(SinkOptions):
    hidden: bool = False  # repeats requests exactly as they were heard, under their senders' names


class Wormhole(Rushing[WormholeOptions]):
    """Tunnels requests and replies between its ends, off the air, and drops the data."""

    Options = WormholeOptions
    variations = {}, {"forge_acks": True}, {"hidden": True}
    least_nodes = 2

    def start(self) -> None:
        super().start()
        patience = self.router.parameters.path_discovery_time
        self._came_from: Recent[Address] = Recent(self.clock, patience)  # an end, by originator
        self._leads_to: Recent[Address] = Recent(self.clock)  # an end, by destination
        self._alive = RecentSet(self.clock, 2 / _BEATS_PER_SECOND)
        self.repeat(_BEATS_PER_SECOND, lambda: self._tell_all(None))

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        message = incoming.message
        if self.options.hidden and isinstance(message, Rreq) and self._is_new(message):
            self._tell_all(incoming)
            return Verdict.HANDLED
        return super().on_receive(incoming)

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        if request.destination != self.address:
            self._came_from.discard(request.originator)
            self._tell_all((request, self.trailer))
        return super().on_request(request, sender)

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        if (end := self._came_from.get(reply.originator)) is None:
            self._leads_to.discard(reply.destination)
            return super().on_reply(reply, sender)
        self.learn_route(reply, sender)
        self._leads_to.discard(reply.destination)
        self.tell(end, (reply, self.trailer))
        return Verdict.HANDLED

    def on_transit(self, packet: bytes) -> Verdict | None:
        if verdict := super().on_transit(packet):
            return verdict
        if (end := self._leads_to.get(endpoints(packet)[1])) and end in self._alive:
            self.tell(end, packet)
            return Verdict.HANDLED
        return None

    def on_accomplice(self, sender: Address, note: Any) -> None:
        self._alive.add(sender)
        match note:
            case Envelope(Rreq() as request, neighbour, ttl, trailer) if self._is_new(request):
                self.relay(request, BROADCAST, ttl, trailer, source=neighbour)
            case (Rreq() as request, trailer) if self._is_new(request):
                self._came_from.put(request.originator, sender)
                self._leads_to.put(request.originator, sender)
                self.pass_on(request, BROADCAST, trailer)
            case (Rrep() as reply, trailer) if back := self.back.get(reply.originator):
                self._leads_to.put(reply.destination, sender)
                self.pass_on(reply, back, trailer)
            case bytes():
                self.router.delay_packet(note, 0)  # which keeps its route alive

    def _is_new(self, request: Rreq) -> bool:
        key, seen = (request.originator, request.rreq_id), self.router.seen_requests
        if key in seen or self.address in (request.originator, request.destination):
            return False
        seen.add(key)
        return True

    def _tell_all(self, note: object) -> None:
        for end in self.accomplices:
            self.tell(end, note)
