"""AODV's requests and replies (RFC 3561, sections 6.5 to 6.7)."""

from collections.abc import Sequence
from typing import Any, ClassVar

from emu_daemon.host import Host
from emu_daemon.routing.limits import Recent, RecentSet
from emu_daemon.routing.parameters import NS2, Parameters
from emu_daemon.routing.plugin import Envelope, Plugin, Verdict
from emu_daemon.routing.router import Router
from emu_daemon.routing.sequence import advanced, is_newer, newest
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import Rrep, Rreq, milliseconds


class Aodv(Router):
    """RFC 3561: one path to each destination, found on demand."""

    presets: ClassVar = {
        "rfc": {},
        "ns2": NS2 | {"hellos": False, "repair_first_half": False, "fresh_replies": True},
    }

    def __init__(self, host: Host, parameters: Parameters) -> None:
        super().__init__(host, parameters)
        # The originator and destination of each forwarded request that no reply has followed.
        self._unanswered = RecentSet(host.clock, parameters.path_discovery_time)
        self._held: Recent[int] = Recent(host.clock, parameters.path_discovery_time)  # their TTLs

    def process_request(self, request: Rreq, sender: Address, ttl: int) -> None:
        """Section 6.5, processing and forwarding route requests."""
        key = request.originator, request.rreq_id
        if request.originator == self.address:
            return
        if key in self.seen_requests:
            self.process_copy(request, sender)
            return
        self.seen_requests.add(key)
        reverse = self._learn_reverse_route(request, sender)
        if request.destination == self.address and not request.unknown_sequence:
            self.sequence = newest(self.sequence, request.destination_sequence)
        if self.rebooting:
            return
        self._act_on_request(request, sender, ttl, reverse, self.plugins)

    def resume_request(self, request: Rreq, sender: Address, holder: Plugin[Any]) -> None:
        Envelope(request, sender).payload()  # a misfit fails here, not in a later timer
        ttl = self._held.get((request.originator, request.rreq_id)) or 1
        reverse = self.table.active(request.originator)
        self._act_on_request(request, sender, ttl, reverse, self.plugins.inward_from(holder))

    def _act_on_request(
        self,
        request: Rreq,
        sender: Address,
        ttl: int,
        reverse: Route | None,
        plugins: Sequence[Plugin[Any]],
    ) -> None:
        if plugins:
            self._held.put((request.originator, request.rreq_id), ttl)
            if any(plugin.on_request(request, sender) is Verdict.HANDLED for plugin in plugins):
                return
        if reverse is None:
            return  # older than what we know of its originator: no reply could get back
        if request.destination == self.address:
            if self.parameters.fresh_replies:
                self.sequence = advanced(self.sequence)
            self._reply_as_destination(request, reverse, sender)
        elif route := self._fresh_enough_route(request, reverse):
            self._reply_as_intermediate(request, route, reverse)
        elif ttl > 1:
            self._forward_request(self._one_hop_on(request, reverse), ttl - 1)

    def process_copy(self, request: Rreq, sender: Address) -> None:
        """A request that was seen before says nothing new to AODV."""

    def _learn_reverse_route(self, request: Rreq, sender: Address) -> Route | None:
        hops, parameters = request.hop_count + 1, self.parameters
        lifetime = 2 * parameters.net_traversal_time - 2 * hops * parameters.node_traversal_time
        expires = self.host.clock.now() + lifetime
        self._offer_reverse_path(request, sender, expires)
        reverse = self.table.active(request.originator)
        if reverse is not None:
            reverse.keep_until(expires)
        return reverse

    def _offer_reverse_path(self, request: Rreq, sender: Address, expires: float) -> None:
        sequence, hops = request.originator_sequence, request.hop_count + 1
        if existing := self.table.active(request.originator):
            expires = max(expires, existing.expires)
        self.table.offer(request.originator, sequence, sender, hops, expires)

    def _one_hop_on(self, request: Rreq, reverse: Route) -> Rreq:
        return request._replace(hop_count=request.hop_count + 1)

    def _forward_request(self, request: Rreq, ttl: int) -> None:
        known = self.table.sequence_of(request.destination)
        if self.parameters.update_requests and known is not None and _satisfies(known, request):
            request = request._replace(destination_sequence=known, unknown_sequence=False)
        self._unanswered.add((request.originator, request.destination))
        clock = self.host.clock
        when = clock.now() + self.host.random.uniform(0, self.parameters.rreq_jitter)
        clock.call_at(when, self.outbox.pass_on, request, BROADCAST, ttl)

    def _fresh_enough_route(self, request: Rreq, reverse: Route) -> Route | None:
        """Section 6.6, case (ii). A route that leads back the way the request came is no answer."""
        route = self.table.active(request.destination)
        if request.destination_only or route is None or not route.confirmed:
            return None
        if route.next_hop in (reverse.next_hop, request.originator):
            return None
        if not all(plugin.may_answer_from(route) for plugin in self.plugins):
            return None
        return route if _satisfies(route.sequence or 0, request) else None

    def _reply_as_destination(self, request: Rreq, reverse: Route, sender: Address) -> None:
        """Section 6.6.1."""
        self.send_reply(self._own_reply(request.originator), reverse)

    def _own_reply(self, originator: Address) -> Rrep:
        lifetime = milliseconds(self.parameters.my_route_timeout)
        return Rrep(0, self.address, self.sequence, originator, lifetime)

    def _reply_as_intermediate(self, request: Rreq, route: Route, reverse: Route) -> None:
        """Sections 6.6.2 and 6.6.3."""
        route.add_precursor(reverse.next_hop)
        reverse.add_precursor(route.next_hop)
        self.send_reply(self._advertisement(route, request.originator), reverse)
        if request.gratuitous and reverse.confirmed:
            self.send_reply(self._advertisement(reverse, request.destination), route)

    def _advertisement(self, route: Route, originator: Address) -> Rrep:
        lifetime = milliseconds(route.expires - self.host.clock.now())
        return Rrep(route.hops, route.destination, route.sequence or 0, originator, lifetime)

    def process_reply(self, reply: Rrep, sender: Address) -> None:
        """Section 6.7, receiving and forwarding route replies."""
        now, sequence = self.host.clock.now(), reply.destination_sequence
        expires = now + reply.lifetime_ms / 1000
        updated = self.table.offer(
            reply.destination, sequence, sender, reply.hop_count + 1, expires
        )
        self.note_neighbour(sender, now)
        route, reverse = self.table.active(reply.destination), self.table.active(reply.originator)
        if route is None or route.sequence != sequence:
            return
        if route.next_hop == sender:
            route.keep_until(expires)
        # The RFC forwards only news, which starves a second source of the same destination.
        asked = reply.originator, reply.destination
        if reverse is None or self.rebooting or not (updated or asked in self._unanswered):
            return
        self._unanswered.discard(asked)
        route.add_precursor(reverse.next_hop)
        reverse.add_precursor(route.next_hop)
        if next_hop := self.table.active(route.next_hop):
            next_hop.add_precursor(reverse.next_hop)
        prefix = (
            reply.prefix_size if reply.extensions else 0
        )  # we route no subnet; it may be signed
        self.send_reply(reply._replace(hop_count=route.hops, prefix_size=prefix), reverse)

    def send_reply(self, reply: Rrep, towards: Route, next_hop: Address | None = None) -> None:
        parameters, next_hop = self.parameters, next_hop or towards.next_hop
        towards.keep_until(self.host.clock.now() + parameters.active_route_timeout)
        if parameters.rrep_ack:
            self.blacklist.expect_ack(next_hop)
        # ns-3 does not forward a reply that arrives with a TTL of 1.
        reply = reply._replace(ack_required=parameters.rrep_ack)
        self.outbox.pass_on(reply, next_hop, parameters.net_diameter)


def _satisfies(sequence: int, request: Rreq) -> bool:
    return request.unknown_sequence or not is_newer(request.destination_sequence, sequence)
