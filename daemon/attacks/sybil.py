"""Douceur, "The Sybil Attack"."""

import itertools
from dataclasses import dataclass

from emu.plugins import (
    BROADCAST,
    Address,
    Amount,
    Envelope,
    Overheard,
    RecentSet,
    Rrep,
    Rreq,
    SequenceNumber,
    Verdict,
    advanced,
    dotted,
)
from emu_daemon.attacks.rushing import Rushing
from emu_daemon.attacks.sink import SinkOptions

_NEIGHBOUR_MEMORY = 10.0


@dataclass(frozen=True)
class SybilOptions(SinkOptions):
    names: Amount = 1000  # it takes them in turn, so an accusation always comes too late
    borrow: bool = False  # forges under its neighbours' names, who then get the blame
    offset: SequenceNumber = 1000


class Sybil(Rushing[SybilOptions]):
    """Answers and rushes each request under a new name, and drops the data sent to any of them."""

    Options = SybilOptions
    variations = {}, {"offset": 50}, {"borrow": True}

    def start(self) -> None:
        super().start()
        self._numbers = itertools.cycle(range(self.options.names))
        self._names = RecentSet(self.clock)
        self._neighbours = RecentSet(self.clock, _NEIGHBOUR_MEMORY)

    def on_receive(self, incoming: Envelope) -> None:
        self._neighbours.add(incoming.neighbour)
        super().on_receive(incoming)

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        if request.destination == self.address:
            return None
        ttl = self.router.parameters.net_diameter
        self.back.put(request.originator, sender)
        self.relay(request, BROADCAST, ttl, source=self._new_name())
        known = self.router.table.sequence_of(request.destination) or 0
        reply = self.scapy.RREP(
            hop_count=1,
            destination=dotted(request.destination),
            destination_sequence=advanced(
                max(request.destination_sequence, known), self.options.offset
            ),
            originator=dotted(request.originator),
            lifetime=6000,
        )
        others = (
            [node for node in self._neighbours if node != sender] if self.options.borrow else []
        )
        name = self.random.choice(others) if others else self._new_name()
        self.relay(self.scapy.AODV() / reply, sender, ttl, source=name)
        return Verdict.HANDLED

    def on_overheard(self, frame: Overheard) -> None:
        if frame.receiver not in self._names:
            return
        reply, ttl = frame.message, self.router.parameters.net_diameter
        if reply is None:
            if not self.on_transit(frame.packet):
                self.router.delay_packet(frame.packet, 0)  # which keeps its route alive
        elif isinstance(reply, Rrep) and (back := self.back.get(reply.originator)):
            self.learn_route(reply, frame.sender)
            self.relay(reply, back, ttl, frame.trailer, source=frame.receiver)

    def _new_name(self) -> Address:
        self._names.add(name := self.alias(next(self._numbers)))
        return name
