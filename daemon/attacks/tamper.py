"""Tampering. It forwards data; to drop what it attracts, give the node a `grayhole` too."""

from dataclasses import dataclass

from emu.plugins import (
    Attack,
    Count,
    Envelope,
    Rrep,
    Rreq,
    SequenceNumber,
    Verdict,
    advanced,
    encode,
)


@dataclass(frozen=True)
class TamperOptions:
    hop_count: Count = 0  # the most that it admits to
    offset: SequenceNumber = 1000


class Tamper(Attack[TamperOptions]):
    """Alters the requests and replies that it forwards, so that its paths look short and fresh."""

    Options = TamperOptions

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        message = outgoing.message
        if not isinstance(message, Rreq | Rrep) or message.hop_count == 0:
            return None
        packet = self.scapy.AODV(encode(message))
        body = packet.payload
        number = "originator_sequence" if isinstance(message, Rreq) else "destination_sequence"
        body.setfieldval(number, advanced(body.getfieldval(number), self.options.offset))
        body.hop_count = min(body.hop_count, self.options.hop_count)
        self.relay(packet, outgoing.neighbour, outgoing.ttl, outgoing.trailer)
        return Verdict.HANDLED
