"""Replies, the choice of a path back, and warnings (sections 5 to 7)."""

from collections.abc import Mapping

from emu_daemon.defences.base import Defence
from emu_daemon.defences.brrp.entries import Entry, merged, ranked, valid_bit
from emu_daemon.defences.brrp.messages import WARNING_EXTENSION, RepAck, RouteSwitch
from emu_daemon.defences.brrp.options import BrrpOptions
from emu_daemon.defences.brrp.reliability import ReliabilityTable
from emu_daemon.defences.brrp.watch import Watch
from emu_daemon.defences.initiator import INITIATOR_EXTENSION, initiated_by
from emu_daemon.routing.aomdv import Aomdv
from emu_daemon.routing.limits import Recent, RecentSet
from emu_daemon.routing.plugin import Envelope, Named, Tables, Verdict
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import Address, packed
from emu_daemon.wire.extensions import address_in, extension, with_address, with_extension
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Message, Rrep, Rreq

_MOST_WARNINGS = 63  # fit one extension


class Brrp(Defence[BrrpOptions]):
    """Prefers neighbours whose data gets acknowledged.

    Requests are AOMDV's, whose first-hop extension is the paper's `hop1`.
    """

    Options = BrrpOptions
    protocols = ("aomdv",)
    layer = 3  # it keeps replies to itself, so every other check must come first
    router: Aomdv

    @classmethod
    def requirements(cls, options: BrrpOptions) -> Mapping[str, object]:
        # Warnings ride on hellos, and a forged short path must not push the others out.
        # A gratuitous reply answers no discovery, so its entry could close a loop.
        return {"hellos": True, "max_extra_hops": 255, "gratuitous_rrep": False}

    def start(self) -> None:
        options, patience = self.options, self.router.parameters.path_discovery_time
        grace = 0 if options.literal else options.grace
        self.reliability = ReliabilityTable(self.clock, options.threshold, grace)
        self._watch = Watch(self.router, options, self.reliability, self._is_avoided)
        self._requests: Recent[int] = Recent(self.clock, patience)
        self._answered = RecentSet(self.clock, patience)

    def seal(self, message: Message, ttl: int) -> Message:
        return initiated_by(self.address, message)

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        message = outgoing.message
        if isinstance(message, Rreq):
            self._requests.put((message.originator, message.destination), message.rreq_id)
        elif isinstance(message, Rrep) and message.is_hello:
            found = [node for node, (_, why) in self.accused.items() if why == "unreliable"]
            if warnings := b"".join(map(packed, found[-_MOST_WARNINGS:])):
                outgoing.message = with_extension(message, WARNING_EXTENSION, warnings)
        return super().on_send(outgoing)

    def on_receive(self, incoming: Envelope) -> None:
        message, sender = incoming.message, incoming.neighbour
        if isinstance(message, RepAck):
            self._watch.on_ack(message, sender)
        elif isinstance(message, RouteSwitch):
            self._watch.on_switch(message, sender)
        elif isinstance(message, Rrep) and message.is_hello and sender not in self.accused:
            warnings = extension(message, WARNING_EXTENSION) or b""
            for start in range(0, len(warnings) - 3, 4):
                self._avoid(int.from_bytes(warnings[start : start + 4]), "warning")

    def on_data(self, source: Address, destination: Address, previous_hop: Address | None) -> None:
        self._watch.on_data(source, destination, previous_hop)

    def denounce(self, node: Address) -> None:
        self.accuse(node, "unreliable")  # the next hello warns of it

    def may_answer_from(self, route: Route) -> bool:
        return isinstance(route.paths[0], Entry) and route.paths[0].proven

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict:
        if self._is_avoided(sender):
            return self.reject("unreliable_sender")
        router, now = self.router, self.clock.now()
        path = router.path_in(reply, sender, now + reply.lifetime_ms / 1000)
        discovery = reply.originator, self._requests.get((reply.originator, reply.destination))
        new = Entry(
            *(path.next_hop, path.last_hop, path.hops, path.expires),
            sequence=reply.destination_sequence,
            initiator=address_in(reply, INITIATOR_EXTENSION) or sender,
            discovery=discovery,
            lot=self.random.random(),
        )
        # Entries of different discoveries could point at each other.
        known = router.table.active(reply.destination)
        paths = router.table.paths(known) if known else ()
        entries = [
            path for path in paths if isinstance(path, Entry) and path.discovery == discovery
        ]
        chosen = ranked(merged(entries, new, self._ratio), reply.destination, self._ratio)
        route = router.table.impose(reply.destination, chosen)
        router.note_neighbour(sender, now)
        if route is not None and (discovery, reply.destination) not in self._answered:
            self._pass_back(reply, route, new)
        return Verdict.HANDLED

    def _pass_back(self, reply: Rrep, route: Route, entry: Entry) -> None:
        """Only the first reply goes on, to the most reliable neighbour on the way back."""
        table = self.router.table
        reverse = table.active(reply.originator)
        if reverse is None or self.router.rebooting:
            return
        if ways := [path for path in table.paths(reverse) if path.next_hop != entry.next_hop]:
            back = max(ways, key=lambda path: self._ratio(path.next_hop))
            table.use(reverse, [back])
            self._answered.add((entry.discovery, reply.destination))
            route.add_precursor(back.next_hop)
            onward = with_address(
                reply._replace(hop_count=entry.hops), FIRST_HOP_EXTENSION, entry.last_hop
            )
            self.router.send_reply(onward, reverse)

    def _ratio(self, neighbour: Address) -> float:
        return self.reliability.of(neighbour).ratio

    def _is_avoided(self, neighbour: Address) -> bool:
        if self.reliability.is_unreliable(neighbour):
            self._avoid(neighbour, "unreliable")
        return neighbour in self.accused

    def _avoid(self, node: Address, reason: str) -> None:
        if self.accuse(node, reason):
            self.router.shun(node)

    def tables(self) -> Tables:
        reliability = [
            {"node": Named(node), "alpha": of.alpha, "beta": of.beta, "ratio": round(of.ratio, 3)}
            for node, of in self.reliability.items()
        ]
        entries = [
            {
                "destination": Named(route.destination),
                "next_hop": Named(path.next_hop),
                "hops": path.hops,
                "sequence": path.sequence,
                "initiator": Named(path.initiator),
                "count": path.count,
                "valid_bit": valid_bit(path, place == 0),
            }
            for route in self.router.table
            for place, path in enumerate(route.paths)
            if isinstance(path, Entry)
        ]
        return {"reliability": reliability, "entries": entries, **super().tables()}
