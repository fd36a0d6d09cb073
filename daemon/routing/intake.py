"""A router's way in for routing messages: decode, check, show the plug-ins, then act."""

from typing import TYPE_CHECKING, Any

from emu_daemon.routing.plugin import Envelope, Plugin, Verdict
from emu_daemon.routing.validation import objection_to
from emu_daemon.wire import codec
from emu_daemon.wire.addresses import Address, is_unicast
from emu_daemon.wire.messages import Custom, Message, Rerr, Rrep, RrepAck, Rreq

if TYPE_CHECKING:
    from emu_daemon.routing.router import Router


class Intake:
    def __init__(self, router: "Router") -> None:
        self._router = router
        self._journal = router.host.journal
        self._now = router.host.clock.now
        self._skips_copies = not router.acts_on_copies
        self._trusts_copies = router.parameters.neighbour_routes

    def serve(self, plugin: Plugin[Any]) -> None:
        self._skips_copies &= not plugin.acts_on_copies
        self._trusts_copies &= not plugin.vets_senders

    def receive(self, payload: bytes, sender: Address, ttl: int, trailer: bytes = b"") -> None:
        router, journal = self._router, self._journal
        # Nine in ten messages of a flood are copies, so they take the shortest way.
        seen = router.seen_requests.expiries.get(codec.request_key(payload))
        if seen and self._skips_copies and seen > (now := self._now()):
            journal.count("control_received", "rreq")
            listed = router.blacklist.listed
            if (
                sender != router.address
                and is_unicast(sender)
                and not (listed.expiries and sender in listed)
            ):
                router.liveness.heard(sender, now)
                if self._trusts_copies:
                    router.note_neighbour(sender, now)
            return
        try:
            message = codec.decode(payload)
        except codec.MalformedError:
            journal.count("control_rejected", "malformed")
            return
        journal.count("control_received", codec.kind_of(payload))
        if isinstance(message, Rreq) and sender in router.blacklist.listed:
            journal.count("control_rejected", "blacklisted")
            return
        if objection := objection_to(message, sender, router.address):
            journal.count("control_rejected", objection)
            return
        incoming = Envelope(message, sender, ttl, trailer)
        for plugin in router.plugins:
            if plugin.on_receive(incoming) is Verdict.HANDLED:
                return
        self._process(incoming.message, sender, incoming.ttl)

    def _process(self, message: Message, sender: Address, ttl: int) -> None:
        router, now = self._router, self._now()
        router.liveness.heard(sender, now)
        if isinstance(message, Rrep) and message.ack_required:
            router.outbox.send(RrepAck(), sender)
        match message:
            case Rreq():
                router.note_neighbour(sender, now)
                router.process_request(message, sender, ttl)
            case Rrep() if message.is_hello:
                self._process_hello(message, sender, now)
            case Rrep():
                self.process_reply(message, sender, None)
            case Rerr():
                self._process_error(message, sender)
            case RrepAck():
                router.blacklist.acknowledged(sender)
            case Custom():
                for plugin in router.plugins:
                    if plugin.on_custom(message, sender) is Verdict.HANDLED:
                        return

    def process_reply(self, reply: Rrep, sender: Address, holder: Plugin[Any] | None) -> None:
        for plugin in self._router.plugins.inward_from(holder):
            if plugin.on_reply(reply, sender) is Verdict.HANDLED:
                return
        self._router.process_reply(reply, sender)

    def _process_hello(self, hello: Rrep, sender: Address, now: float) -> None:
        """Section 6.9."""
        router = self._router
        patience = router.hellos.patience_for(hello)
        router.table.offer(sender, hello.destination_sequence, sender, 1, now + patience)
        router.table.hear(sender, now + patience)
        router.liveness.watch(sender, patience)

    def _process_error(self, error: Rerr, sender: Address) -> None:
        """Section 6.11, case (iii), and the N flag of section 6.12."""
        router, affected = self._router, []
        for destination, sequence in error.unreachable:
            route = router.table.active(destination)
            if route is None:
                continue
            if (
                route.next_hop == sender
                if error.no_delete
                else router.table.lose(route, sender, sequence or None)  # 0 is sent for unknown
            ):
                affected.append(route)
        if not router.rebooting:
            router.errors.tell_precursors(affected, no_delete=error.no_delete)
