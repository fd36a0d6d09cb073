"""What on-demand routers share: their tables, their plug-ins, starting and stopping."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from emu_daemon.host import Drop, Host
from emu_daemon.routing.data_path import DataPath
from emu_daemon.routing.discovery import Discoveries
from emu_daemon.routing.errors import RouteErrors
from emu_daemon.routing.forwarding import Forwarding
from emu_daemon.routing.intake import Intake
from emu_daemon.routing.limits import RecentSet
from emu_daemon.routing.neighbours import Blacklist, Hellos, Liveness
from emu_daemon.routing.outbox import Outbox
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.plugin import Envelope, Plugin, Plugins, check_delivery
from emu_daemon.routing.sequence import advanced
from emu_daemon.routing.table import Route, RouteTable
from emu_daemon.wire import ipv4
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.messages import Rrep, Rreq


class Router(ABC):
    """Messages come in through `intake`, and data through `forwarding`."""

    Table = RouteTable
    Forwarder = Forwarding
    acts_on_copies = False  # whether the later copies of a request show more than a live link
    presets: ClassVar[Mapping[str, Mapping[str, Any]]]  # what a topology file sets goes on top

    def __init__(self, host: Host, parameters: Parameters) -> None:
        self.host = host
        self.address = host.address
        self.parameters = parameters
        self.sequence = parameters.initial_sequence
        self.rebooting = False
        self.plugins = Plugins()
        self.outbox = Outbox(host, self.plugins)
        self.table = self.Table(host, parameters, self._on_route_found)
        self.seen_requests = RecentSet(host.clock, parameters.path_discovery_time)
        self.intake = Intake(self)
        self.data_path = DataPath(self)
        self.forwarding = self.Forwarder(self)
        self.errors = RouteErrors(host, parameters, self.outbox)
        self.blacklist = Blacklist(host, parameters)
        self.liveness = Liveness(host, self.forwarding.lose_link)
        self.hellos = Hellos(host, parameters, lambda: self.outbox.last_broadcast, self._send_hello)
        self.discoveries = Discoveries(
            host, parameters, self.table, self._originate_request, self.forwarding.give_up
        )
        self._rreq_id = 0
        self._diverters: set[object] = set()

    @abstractmethod
    def process_request(self, request: Rreq, sender: Address, ttl: int) -> None: ...

    @abstractmethod
    def process_reply(self, reply: Rrep, sender: Address) -> None: ...

    @abstractmethod
    def resume_request(self, request: Rreq, sender: Address, holder: Plugin[Any]) -> None:
        """Go on with a request that a plug-in held back."""

    def plug_in(self, plugin: Plugin[Any], *, first: bool = False) -> None:
        self.plugins.add(plugin, first=first)
        self.intake.serve(plugin)
        self.data_path.serve(plugin)
        plugin.start()

    def resume_reply(self, reply: Rrep, sender: Address, holder: Plugin[Any] | None) -> None:
        """Go on with a reply that a plug-in held back."""
        Envelope(reply, sender).payload()  # a misfit fails here, not in a later timer
        self.intake.process_reply(reply, sender, holder)

    def send_packet(
        self, packet: bytes, next_hop: Address | None = None, trailer: bytes = b""
    ) -> None:
        """Send data that was held back, or send it again: by the routes, or to a neighbour."""
        if not isinstance(packet, bytes) or not ipv4.is_packet(packet):
            raise ValueError(f"{packet!r:.40} is no IP packet; give one as bytes")
        if next_hop is not None:
            check_delivery(next_hop, 0, trailer)
            self.data_path.send_to(next_hop, packet, trailer)
        elif trailer:
            raise ValueError("a trailer goes only one hop; give `next_hop` too")
        else:
            self.forwarding.dispatch(packet, Drop.NO_ROUTE)

    def unreachable(self, packet: bytes) -> None:
        """Give up one of the node's own packets for want of a route, and tell its program."""
        self.host.journal.dropped(packet, Drop.NO_ROUTE)
        if error := ipv4.icmp_error(ipv4.HOST_UNREACHABLE, packet, self.address):
            self.host.stack.send_packet(error)

    def delay_packet(self, packet: bytes, seconds: float) -> None:
        """Keep data and its route for so long, and then send it."""
        self.forwarding.delay(packet, seconds)

    def queued(self) -> int:
        """The frames that wait for the shared radio."""
        return self.host.stack.queued()

    def shun(self, neighbour: Address) -> None:
        """Give up every path through a neighbour, as if the link had broken."""
        self.forwarding.lose_link(neighbour)

    def divert_transit(self, owner: object, divert: bool) -> None:
        """Have all other nodes' data pass through `forwarding` while any owner wants that."""
        before = bool(self._diverters)
        (self._diverters.add if divert else self._diverters.discard)(owner)
        if bool(self._diverters) != before:
            self.host.stack.divert_transit(not before)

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
            self.outbox.send(self.hellos.message(self.sequence), BROADCAST)

    def _on_route_found(self, route: Route) -> None:
        self.forwarding.release(route)

    def wait_after_reboot(self) -> None:
        """Section 6.13: stay out of routing until no neighbour can still be using this node."""
        self.discoveries.not_before = self.host.clock.now() + self.parameters.delete_period
        if not self.rebooting:
            self.rebooting = True
            self.divert_transit(self, True)
            self._check_reboot_wait()

    def _check_reboot_wait(self) -> None:
        if self.host.clock.now() < self.discoveries.not_before:
            self.host.clock.call_at(self.discoveries.not_before, self._check_reboot_wait)
        else:
            self.rebooting = False
            self.divert_transit(self, False)

    def shut_down(self, cause: Drop) -> None:
        """Take everything back from the stack. Buffered packets are lost to `cause`."""
        self.forwarding.drop_all(cause)
        self.table.clear()
        self.data_path.shut_down()
        for owner in list(self._diverters):
            self.divert_transit(owner, False)
