"""What on-demand routers share: taking in messages and data, and losing links."""

from abc import ABC, abstractmethod
from typing import Any

from emu_daemon.host import Drop, Host
from emu_daemon.routing.buffer import PacketBuffer
from emu_daemon.routing.discovery import Discoveries, Discovery
from emu_daemon.routing.errors import RouteErrors
from emu_daemon.routing.limits import RecentSet
from emu_daemon.routing.neighbours import Blacklist, Hellos, Liveness
from emu_daemon.routing.outbox import Outbox
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.plugin import Envelope, Plugin, Verdict, after
from emu_daemon.routing.sequence import advanced
from emu_daemon.routing.table import Route, RouteTable
from emu_daemon.routing.validation import is_other_node, objection_to
from emu_daemon.wire import codec, ipv4
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import AODV_PORT, Message, Rerr, Rrep, RrepAck, Rreq


class Router(ABC):
    """An engine calls `receive`, `route_packet`, `data_seen` and `send_failed`."""

    Table = RouteTable
    acts_on_copies = False  # whether the later copies of a request show more than a live link

    def __init__(self, host: Host, parameters: Parameters) -> None:
        self.host = host
        self.address = host.address
        self.parameters = parameters
        self.plugins: list[Plugin[Any]] = []
        self.sequence = parameters.initial_sequence
        self.outbox = Outbox(host, self.plugins)
        self.table = self.Table(host, parameters, self._on_route_found)
        self.blacklist = Blacklist(host, parameters)
        self.seen_requests = RecentSet(host.clock, parameters.path_discovery_time)
        self.rebooting = False
        self._rreq_id = 0
        self._trusts_copies = True
        self._buffer = PacketBuffer(parameters.buffer_size, host.journal)
        self._errors = RouteErrors(host, parameters, self.outbox)
        self._liveness = Liveness(host, self._on_link_lost)
        self._hellos = Hellos(
            host, parameters, lambda: self.outbox.last_broadcast, self._send_hello
        )
        self._discoveries = Discoveries(
            host, parameters, self.table, self._originate_request, self._on_discovery_failed
        )
        self._diverters: set[object] = set()

    @abstractmethod
    def process_request(self, request: Rreq, sender: Address, ttl: int) -> None: ...

    @abstractmethod
    def process_reply(self, reply: Rrep, sender: Address) -> None: ...

    # Messages

    def receive(self, payload: bytes, sender: Address, ttl: int, trailer: bytes = b"") -> None:
        journal = self.host.journal
        if not self.acts_on_copies and codec.request_key(payload) in self.seen_requests:
            journal.count("control_received", "rreq")
            if is_other_node(sender, self.address) and sender not in self.blacklist:
                now = self.host.clock.now()
                self._liveness.heard(sender, now)
                if self._trusts_copies:
                    self.note_neighbour(sender, now)
            return
        try:
            message = codec.decode(payload)
        except codec.MalformedError:
            journal.count("control_rejected", "malformed")
            return
        journal.count("control_received", codec.kind_of(payload))
        if isinstance(message, Rreq) and sender in self.blacklist:
            journal.count("control_rejected", "blacklisted")
            return
        if objection := objection_to(message, sender, self.address):
            journal.count("control_rejected", objection)
            return
        incoming = Envelope(message, sender, ttl, trailer)
        for plugin in self.plugins:
            if plugin.on_receive(incoming) is Verdict.HANDLED:
                return
        self._process(incoming.message, sender, incoming.ttl)

    def _process(self, message: Message, sender: Address, ttl: int) -> None:
        now = self.host.clock.now()
        self._liveness.heard(sender, now)
        if isinstance(message, Rrep) and message.ack_required:
            self.outbox.send(RrepAck(), sender)
        match message:
            case Rreq():
                self.note_neighbour(sender, now)
                self.process_request(message, sender, ttl)
            case Rrep() if message.is_hello:
                self._process_hello(message, sender, now)
            case Rrep():
                self.resume_reply(message, sender, None)
            case Rerr():
                self._process_error(message, sender)
            case RrepAck():
                self.blacklist.acknowledged(sender)

    def resume_reply(self, reply: Rrep, sender: Address, holder: Plugin[Any] | None) -> None:
        """Go on with a reply that a plug-in held back."""
        if not any(
            p.on_reply(reply, sender) is Verdict.HANDLED for p in after(self.plugins, holder)
        ):
            self.process_reply(reply, sender)

    def plug_in(self, plugin: Plugin[Any], place: int) -> None:
        self.plugins.insert(place, plugin)
        self.acts_on_copies |= plugin.acts_on_copies
        self._trusts_copies &= not plugin.vets_senders
        plugin.start()

    def note_neighbour(self, sender: Address, now: float) -> None:
        if self.parameters.neighbour_routes:
            self.table.hear(sender, now + self.parameters.active_route_timeout)

    def next_request(self) -> tuple[int, int]:
        """The RREQ ID and own sequence number for a request that this node originates."""
        self._rreq_id, self.sequence = advanced(self._rreq_id), advanced(self.sequence)
        return self._rreq_id, self.sequence

    def _originate_request(self, destination: Address, ttl: int) -> None:
        """Section 6.3."""
        known = self.table.sequence_of(destination)
        rreq_id, sequence = self.next_request()
        request = Rreq(
            hop_count=0,
            rreq_id=rreq_id,
            destination=destination,
            destination_sequence=known or 0,
            originator=self.address,
            originator_sequence=sequence,
            gratuitous=self.parameters.gratuitous_rrep,
            destination_only=self.parameters.destination_only,
            unknown_sequence=known is None,
        )
        self.outbox.send(request, BROADCAST, ttl)

    def _send_hello(self) -> None:
        if not self.rebooting:
            self.outbox.send(self._hellos.message(self.sequence), BROADCAST)

    def _process_hello(self, hello: Rrep, sender: Address, now: float) -> None:
        """Section 6.9."""
        patience = self._hellos.patience_for(hello)
        self.table.offer(sender, hello.destination_sequence, sender, 1, now + patience)
        self.table.hear(sender, now + patience)
        self._liveness.watch(sender, patience)

    def _process_error(self, error: Rerr, sender: Address) -> None:
        """Section 6.11, case (iii), and the N flag of section 6.12."""
        affected = []
        for destination, sequence in error.unreachable:
            route = self.table.active(destination)
            if route is None:
                continue
            if (
                route.next_hop == sender
                if error.no_delete
                else self.table.lose(route, sender, sequence)
            ):
                affected.append(route)
        if not self.rebooting:
            self._errors.tell_precursors(affected, no_delete=error.no_delete)

    # Data

    def data_seen(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> None:
        """The stack sent, forwarded or received data: keep its routes alive (section 6.2)."""
        now = self.host.clock.now()
        until = now + self.parameters.active_route_timeout
        self._hellos.stay_active(until)
        if route := self.table.active(destination):
            route.keep_until(until)
            self._keep_alive(route.next_hop, route.next_hop, now)
            if previous_hop is not None:
                route.add_precursor(previous_hop)
            if self.parameters.hellos and not self.parameters.link_feedback:
                self._expect_hellos(route.next_hop)
        if previous_hop is not None:
            self._liveness.heard(previous_hop, now)
            self._keep_alive(previous_hop, previous_hop, now)
            self._keep_alive(source, previous_hop, now)
        for plugin in self.plugins:
            if plugin.on_data(source, destination, previous_hop) is Verdict.HANDLED:
                return

    def _keep_alive(self, destination: Address, via: Address, now: float) -> None:
        """Data vouches only for the link it used, so a route over another is left to expire."""
        route = self.table.get(destination)
        if route is None:
            return
        if not route.valid:
            # Neighbours may still route through us, so the number must not be forgotten.
            route.keep_until(now + self.parameters.delete_period)
        elif route.next_hop == via:
            route.keep_until(now + self.parameters.active_route_timeout)

    def _expect_hellos(self, next_hop: Address) -> None:
        """Section 6.10. Otherwise a next hop that leaves before its first hello is never missed."""
        if not self._liveness.is_watched(next_hop):
            self._liveness.watch(next_hop, self._hellos.patience_for(None))

    def route_packet(self, packet: bytes) -> None:
        """Take a packet that the stack did not forward by itself."""
        source, destination = ipv4.endpoints(packet)
        if source != self.address:
            if any(plugin.on_transit(packet) is Verdict.HANDLED for plugin in self.plugins):
                return
            if self.rebooting:
                self.wait_after_reboot()
                self._refuse(packet, destination, Drop.NO_ROUTE)
                return
        self._dispatch(packet, Drop.NO_ROUTE)

    def _dispatch(self, packet: bytes, cause: Drop) -> None:
        """Send the packet, hold it for a discovery or a repair, or drop it for `cause`."""
        source, destination = ipv4.endpoints(packet)
        route, discoveries = self.table.get(destination), self._discoveries
        if route is not None and route.valid:
            self.host.stack.send_packet(packet)
        elif source == self.address:
            if destination not in discoveries and discoveries.full:
                self.host.journal.dropped(packet, Drop.BUFFER_FULL)
                return
            self._buffer.add(destination, packet)
            if destination not in discoveries:
                discoveries.search(destination)
        elif discoveries.is_repairing(destination) or self._begin_repair(route, source):
            self._buffer.add(destination, packet)
        else:
            self._refuse(packet, destination, cause)

    def _refuse(self, packet: bytes, destination: Address, cause: Drop) -> None:
        """Section 6.11, case (ii)."""
        route = self.table.get(destination)
        if route is not None and not route.valid:
            route.keep_until(self.host.clock.now() + self.parameters.delete_period)
        self.host.journal.dropped(packet, cause)
        self._errors.tell_everyone(destination, self.table.sequence_of(destination))

    def divert_transit(self, owner: object, divert: bool) -> None:
        """Have all other nodes' data pass through `route_packet` while any owner wants that."""
        before = bool(self._diverters)
        (self._diverters.add if divert else self._diverters.discard)(owner)
        if bool(self._diverters) != before:
            self.host.stack.divert_transit(not before)

    def _on_route_found(self, route: Route) -> None:
        discovery = self._discoveries.finish(route.destination, "found")
        if discovery is None:
            return
        if discovery.broken_hops is not None and route.hops > discovery.broken_hops:
            self._errors.tell_precursors([route], no_delete=True)
        for packet in self._buffer.take(route.destination):
            self.host.stack.send_packet(packet)

    def _on_discovery_failed(self, discovery: Discovery) -> None:
        route, repair = self.table.get(discovery.destination), discovery.broken_hops is not None
        if repair and route is not None:
            self._errors.tell_precursors([route])
        for packet in self._buffer.take(discovery.destination):
            if not repair:
                self.host.journal.dropped(packet, Drop.NO_ROUTE)
                if error := ipv4.host_unreachable(packet, self.address):
                    self.host.stack.send_packet(error)
            elif ipv4.endpoints(packet)[0] == self.address:
                self._dispatch(packet, Drop.LINK_BREAK)
            else:
                self.host.journal.dropped(packet, Drop.LINK_BREAK)

    # Broken links

    def send_failed(self, neighbour: Address, packet: bytes) -> None:
        """The link layer could not deliver `packet` to `neighbour`."""
        control = ipv4.udp_payload(packet, AODV_PORT)
        verdicts = (plugin.on_send_failed(neighbour, packet) for plugin in self.plugins)
        if control is None and Verdict.HANDLED in verdicts:
            return
        if not self.parameters.link_feedback:
            if control is None:
                self.host.journal.dropped(packet, Drop.LINK_BREAK)
        elif control is None:
            self._on_link_lost(neighbour, packet)
        elif self.parameters.control_feedback:
            if control and codec.kind_of(control) == "rrep":
                self.blacklist.add(neighbour)
            self._on_link_lost(neighbour)

    def shun(self, neighbour: Address) -> None:
        """Give up every path through a neighbour, as if the link had broken."""
        self._on_link_lost(neighbour)

    def _on_link_lost(self, neighbour: Address, packet: bytes | None = None) -> None:
        """Section 6.11, case (i)."""
        table, parameters = self.table, self.parameters
        broken = [route for route in list(table) if table.lose(route, neighbour)]
        for route in broken:
            if parameters.local_repair and route.hops <= parameters.max_repair_ttl:
                route.repairable_until = self.host.clock.now() + parameters.active_route_timeout
        if packet is not None:
            self._rescue(packet, broken)
        is_repairing = self._discoveries.is_repairing
        self._errors.tell_precursors(r for r in broken if not is_repairing(r.destination))

    def _rescue(self, packet: bytes, broken: list[Route]) -> None:
        source, destination = ipv4.endpoints(packet)
        route = self.table.get(destination)
        if route is None or route.valid:
            worth_trying = True
        elif source == self.address:
            worth_trying = self.parameters.salvage
        else:  # a route that just broke gets its error from the caller
            worth_trying = route not in broken or self._may_repair(route, source)
        if worth_trying:
            self._dispatch(packet, Drop.LINK_BREAK)
        else:
            self.host.journal.dropped(packet, Drop.LINK_BREAK)

    def _may_repair(self, route: Route, source: Address) -> bool:
        back = self.table.get(source)
        return (
            self.host.clock.now() < route.repairable_until
            and route.destination not in self._discoveries
            and (self.parameters.repair_first_half or (back is not None and back.hops > route.hops))
        )

    def _begin_repair(self, route: Route | None, source: Address) -> bool:
        """Section 6.12. Each break is repaired once."""
        if route is None or not self._may_repair(route, source):
            return False
        route.repairable_until = 0.0
        back = self.table.get(source)
        self._discoveries.repair(route.destination, route.hops, back.hops if back else 0)
        return True

    # Starting and stopping

    def wait_after_reboot(self) -> None:
        """Section 6.13: stay out of routing until no neighbour can still be using this node."""
        self._discoveries.not_before = self.host.clock.now() + self.parameters.delete_period
        if not self.rebooting:
            self.rebooting = True
            self.divert_transit(self, True)
            self._check_reboot_wait()

    def _check_reboot_wait(self) -> None:
        if self.host.clock.now() < self._discoveries.not_before:
            self.host.clock.call_at(self._discoveries.not_before, self._check_reboot_wait)
        else:
            self.rebooting = False
            self.divert_transit(self, False)

    def shut_down(self, cause: Drop) -> None:
        """Take everything back from the stack. Buffered packets are lost to `cause`."""
        self._buffer.drop_all(cause)
        self.table.clear()
        for owner in list(self._diverters):
            self.divert_transit(owner, False)
