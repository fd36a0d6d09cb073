"""Forged route errors."""

from dataclasses import dataclass

from emu.plugins import (
    Attack,
    Envelope,
    PerSecond,
    Recent,
    RecentSet,
    Rrep,
    Rreq,
    SequenceNumber,
    advanced,
    dotted,
)

_MEMORY = 60.0
_MOST_DESTINATIONS = 32


@dataclass(frozen=True)
class ForgedRerrOptions:
    rate: PerSecond = 10.0
    offset: SequenceNumber = 1


class ForgedRerr(Attack[ForgedRerrOptions]):
    """Breaks routes with errors sent in its neighbours' names.

    A node believes an error only from its next hop, so each names one neighbour as sender, and
    lists the destinations that were asked for lately.
    """

    Options = ForgedRerrOptions
    acts_on_copies = True

    def start(self) -> None:
        self._neighbours = RecentSet(self.clock, _MEMORY)
        self._wanted: Recent[int] = Recent(self.clock, _MEMORY)
        self.repeat(self.options.rate, self._forge)

    def on_receive(self, incoming: Envelope) -> None:
        self._neighbours.add(incoming.neighbour)
        message = incoming.message
        if isinstance(message, Rreq) or (isinstance(message, Rrep) and not message.is_hello):
            self._wanted.put(message.destination, message.destination_sequence)

    def _forge(self) -> None:
        neighbours, scapy = list(self._neighbours), self.scapy
        lost = [
            scapy.Unreachable(
                destination=dotted(node), sequence=advanced(number, self.options.offset)
            )
            for node, number in self._wanted.items()[-_MOST_DESTINATIONS:]
        ]
        if neighbours and lost:
            self.send(
                scapy.AODV() / scapy.RERR(unreachable=lost),
                source=self.random.choice(neighbours),
            )
