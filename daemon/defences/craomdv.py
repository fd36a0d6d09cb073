"""Naib, Boukli Hacene and Ali Cherif, "A New Cross Layer Mechanism to Secure AOMDV against the
Black-Hole Attack"."""

from dataclasses import dataclass

from emu_daemon.defences.base import Defence
from emu_daemon.routing.plugin import Envelope, Tables, Verdict
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Rrep

# Frame trailers of a tag, the paper's XMIT_REASON and a zero.
FROM_DESTINATION = b"XR\x01\x00"
FROM_INTERMEDIATE = b"XR\x02\x00"
MARKS = (FROM_DESTINATION, FROM_INTERMEDIATE)


@dataclass(frozen=True)
class CraomdvOptions:
    literal: bool = False  # only the source checks


class Craomdv(Defence[CraomdvOptions]):
    """Honest replies carry a link-layer mark.

    `accused` is the paper's blacklist.
    """

    Options = CraomdvOptions
    protocols = ("aomdv",)
    _relayed: tuple[tuple[Address, int, Address], bytes] | None = None

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        reply, sender, self._relayed = incoming.message, incoming.neighbour, None
        is_reply = isinstance(reply, Rrep) and not reply.is_hello
        if sender in self.accused and (is_reply or not self.options.literal):
            return self.reject("accused_sender")
        if not isinstance(reply, Rrep) or not is_reply:
            return None
        mark = incoming.trailer[: len(FROM_DESTINATION)]
        if mark in MARKS or (self.options.literal and reply.originator != self.address):
            self._relayed = _identity(reply), mark
            return None
        self.accuse(sender, "unmarked_reply")
        self.router.shun(sender)
        return self.reject("unmarked_reply")

    def on_send(self, outgoing: Envelope) -> None:
        reply = outgoing.message
        if not isinstance(reply, Rrep) or reply.is_hello:
            return
        if self._relayed and self._relayed[0] == _identity(reply):
            outgoing.trailer = self._relayed[1]
        else:
            own = reply.destination == self.address
            outgoing.trailer = FROM_DESTINATION if own else FROM_INTERMEDIATE

    def tables(self) -> Tables:
        return {"blacklist": super().tables()["accused"]}


def _identity(reply: Rrep) -> tuple[Address, int, Address]:
    return reply.destination, reply.destination_sequence, reply.originator
