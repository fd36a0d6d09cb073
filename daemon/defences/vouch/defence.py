"""The hooks of `vouch`, each handed to the part that it concerns."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from emu.plugins import (
    Address,
    Custom,
    Defence,
    Envelope,
    MalformedError,
    Message,
    Named,
    Rrep,
    Rreq,
    Tables,
    Verdict,
    decode,
    encode,
    endpoints,
    extension,
)
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.carrier import Carrier
from emu_daemon.defences.vouch.chart import Chart
from emu_daemon.defences.vouch.discovery import Discovery
from emu_daemon.defences.vouch.evidence import Evidence
from emu_daemon.defences.vouch.forecast import Forecast
from emu_daemon.defences.vouch.goodwill import Goodwill
from emu_daemon.defences.vouch.neighbours import Neighbours
from emu_daemon.defences.vouch.options import VouchOptions
from emu_daemon.defences.vouch.parts import SILENTLY
from emu_daemon.defences.vouch.patience import Patience
from emu_daemon.defences.vouch.source import Source
from emu_daemon.defences.vouch.suspicion import Suspicion
from emu_daemon.defences.vouch.wire import Testimony

_RREP = b"\2"


class Vouch(Defence[VouchOptions]):
    """Sources choose whole routes, and send again whatever the destination did not vouch for."""

    Options = VouchOptions
    needs_keys = True
    stands_alone = True
    acts_on_copies = True
    layer = 1

    @classmethod
    def requirements(cls, options: VouchOptions) -> Mapping[str, object]:
        own = {"hellos": False, "neighbour_routes": False, "local_repair": False}
        # The router's own routes are not used: they end at once, and a reboot need not wait.
        unused = {"net_traversal_time": 0.001, "delete_period": 0.001, "path_discovery_time": 5.6}
        return {**own, **unused, "link_feedback": True, "control_feedback": False}

    def start(self) -> None:
        self.neighbours = Neighbours(self)
        self.forecast = Forecast(self)
        self.discovery = Discovery(self)
        self.chart = Chart(self)
        self.suspicion = Suspicion(self)
        self.evidence = Evidence(self)
        self.patience = Patience(self)
        self.goodwill = Goodwill(self)
        self.carrier = Carrier(self)
        self.source = Source(self)

    def testify(self, facts: Testimony, most_links: int) -> Testimony:
        if not most_links or not self.options.surveys:
            return facts
        links = self.neighbours.listed()
        return facts._replace(links=tuple(links[:most_links]), complete=len(links) <= most_links)

    # Messages

    def seal(self, message: Message, ttl: int) -> Message:
        if isinstance(message, Rreq) and extension(message, wire.QUESTION) is None:
            return self.discovery.signed(message, None)
        return message

    def authenticate_hop(self, payload: bytes, neighbour: Address, ttl: int) -> bytes:
        with suppress(MalformedError):
            if payload.startswith(_RREP) and isinstance(reply := decode(payload), Rrep):
                return encode(self.discovery.testified(reply))
        return payload

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        message, sender = incoming.message, incoming.neighbour
        try:
            objection = self._objection_to(message, sender)
        except MalformedError:
            objection = "malformed"
        if objection is None and isinstance(message, Rreq):
            incoming.message = _as_signed(message)
        return None if objection is None else self._refuse(objection)

    def _refuse(self, objection: str) -> Verdict:
        return Verdict.HANDLED if objection == SILENTLY else self.reject(objection)

    def _objection_to(self, message: Message, sender: Address) -> str | None:
        if sender not in self.source.keys.public:
            return "stranger"
        match message:
            case Rreq():
                return self.discovery.objection_to_request(message, sender)
            case Rrep() if not message.is_hello and not message.ack_required:
                return self.discovery.objection_to_reply(message, sender)
            case Custom():
                return None
        return "unasked"

    def on_request(self, request: Rreq, sender: Address) -> Verdict:
        self.discovery.hear_request(request)
        return Verdict.HANDLED

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict:
        with suppress(MalformedError):
            self.discovery.hear_reply(reply)
        return Verdict.HANDLED

    def on_custom(self, message: Custom, sender: Address) -> Verdict | None:
        try:
            match message.kind:
                case wire.HELLO:
                    objection = self.neighbours.hear_hello(message.data, sender)
                case wire.GREETING:
                    objection = self.neighbours.hear_greeting(message.data, sender)
                case wire.RECEIPT:
                    objection = self.carrier.hear_receipt(message, sender)
                case _:
                    return None
        except MalformedError:
            objection = "malformed"
        return self._refuse(objection or SILENTLY)

    def on_signal(self, neighbour: Address, signal: float) -> None:
        self.forecast.note(neighbour, signal)

    def on_message_failed(self, neighbour: Address) -> None:
        self.neighbours.message_failed(neighbour)

    # Data

    def on_admission(self, packet: bytes, previous_hop: Address, trailer: bytes) -> Verdict | None:
        try:
            objection = self.carrier.admit(packet, previous_hop, trailer)
        except MalformedError:
            objection = "unlabelled"
        if objection == SILENTLY:
            return Verdict.HANDLED
        if objection:
            self.count(f"vouch_{objection}")
            return self.drop(packet)
        return None

    def on_dispatch(self, packet: bytes) -> Verdict:
        if endpoints(packet)[0] == self.address:
            self.source.offer(packet)
        else:
            self.carrier.forward(packet)
        return Verdict.HANDLED

    def on_send_failed(self, neighbour: Address, packet: bytes) -> Verdict:
        self.carrier.send_failed(packet, neighbour)
        return Verdict.HANDLED

    def link_failed(self, neighbour: Address) -> None:
        self.carrier.link_failed(neighbour)
        self.source.link_failed(neighbour)

    def held_packets(self) -> Iterable[bytes]:
        return self.source.waiting()

    def tables(self) -> Tables:
        paths = [
            {
                "destination": Named(end),
                "next_hop": Named(flow.route[1]),
                "hops": len(flow.route) - 1,
            }
            for end, flow in self.source.flows.items()
            if flow.route
        ]
        suspects = [
            {"node": Named(node), "belief": round(belief, 2)}
            for node, belief in self.suspicion.suspects().items()
        ]
        return {"paths": paths, "suspects": suspects, **super().tables()}


def _as_signed(request: Rreq) -> Rreq:
    """Without the fields that nobody signed, by which the router might be misled."""
    ends = request.rreq_id, request.destination, 0, request.originator, 0
    hops = min(request.hop_count, wire.MOST_HOPS)
    return Rreq(hops, *ends, unknown_sequence=True, extensions=request.extensions)
