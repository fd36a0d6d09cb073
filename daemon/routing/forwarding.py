"""A router's handling of data: keeping routes alive, waiting for them, and losing links."""

import itertools
from typing import TYPE_CHECKING

from emu_daemon.host import Drop
from emu_daemon.routing.buffer import PacketBuffer
from emu_daemon.routing.discovery import Discovery
from emu_daemon.routing.plugin import Verdict
from emu_daemon.routing.table import Route
from emu_daemon.wire import codec, ipv4
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import AODV_PORT

if TYPE_CHECKING:
    from emu_daemon.routing.router import Router

_MOST_DELAYED = 10_000  # packets


class Forwarding:
    def __init__(self, router: "Router") -> None:
        self.buffer = PacketBuffer(router.parameters.buffer_size, router.host.journal)
        self._router = router
        self._table = router.table
        self._parameters = router.parameters
        self._address = router.address
        self._delayed: dict[int, bytes] = {}
        self._numbers = itertools.count()
        self._send = router.data_path.send
        self._now = router.host.clock.now
        self._drop = router.host.journal.dropped

    # Data that the stack forwards by itself

    def data_seen(
        self, source: Address, destination: Address, previous_hop: Address | None
    ) -> None:
        """The stack sent, forwarded or received data: keep its routes alive (section 6.2)."""
        router, parameters, now = self._router, self._parameters, self._now()
        until = now + parameters.active_route_timeout
        router.hellos.stay_active(until)
        if route := self._table.active(destination):
            route.keep_until(until)
            self._keep_alive(route.next_hop, route.next_hop, now)
            if previous_hop is not None:
                route.add_precursor(previous_hop)
            if parameters.hellos and not parameters.link_feedback:
                self._expect_hellos(route.next_hop)
        if previous_hop is not None:
            router.liveness.heard(previous_hop, now)
            self._keep_alive(previous_hop, previous_hop, now)
            self._keep_alive(source, previous_hop, now)
        for plugin in router.plugins:
            if plugin.on_data(source, destination, previous_hop) is Verdict.HANDLED:
                return

    def _keep_alive(self, destination: Address, via: Address, now: float) -> None:
        """Data vouches only for the link it used, so a route over another is left to expire."""
        route = self._table.get(destination)
        if route is None:
            return
        if not route.valid:
            # Neighbours may still route through us, so the number must not be forgotten.
            route.keep_until(now + self._parameters.delete_period)
        elif route.next_hop == via:
            route.keep_until(now + self._parameters.active_route_timeout)

    def _expect_hellos(self, next_hop: Address) -> None:
        """Section 6.10. Otherwise a next hop that leaves before its first hello is never missed."""
        router = self._router
        if not router.liveness.is_watched(next_hop):
            router.liveness.watch(next_hop, router.hellos.patience_for(None))

    # Data that the stack hands over

    def route_packet(self, packet: bytes) -> None:
        router, (source, destination) = self._router, ipv4.endpoints(packet)
        if source != self._address:
            if any(plugin.on_transit(packet) is Verdict.HANDLED for plugin in router.plugins):
                return
            if router.rebooting:
                router.wait_after_reboot()
                self._refuse(packet, destination, Drop.NO_ROUTE)
                return
        elif any(plugin.on_originate(packet) is Verdict.HANDLED for plugin in router.plugins):
            return
        self.dispatch(packet, Drop.NO_ROUTE)

    def dispatch(self, packet: bytes, cause: Drop) -> None:
        """Send the packet, hold it for a discovery or a repair, or drop it for `cause`."""
        if any(plugin.on_dispatch(packet) is Verdict.HANDLED for plugin in self._router.plugins):
            return
        source, destination = ipv4.endpoints(packet)
        route, discoveries = self._table.get(destination), self._router.discoveries
        if route is not None and route.valid:
            self._send(packet, route)
        elif source == self._address:
            if destination not in discoveries and discoveries.full:
                self._drop(packet, Drop.BUFFER_FULL)
                return
            self.buffer.add(destination, packet)
            if destination not in discoveries:
                discoveries.search(destination)
        elif discoveries.is_repairing(destination) or self._begin_repair(route, source):
            self.buffer.add(destination, packet)
        else:
            self._refuse(packet, destination, cause)

    def _refuse(self, packet: bytes, destination: Address, cause: Drop) -> None:
        """Section 6.11, case (ii)."""
        route = self._table.get(destination)
        if route is not None and not route.valid:
            route.keep_until(self._now() + self._parameters.delete_period)
        self._drop(packet, cause)
        self._router.errors.tell_everyone(destination, self._table.sequence_of(destination))

    def delay(self, packet: bytes, seconds: float) -> None:
        if len(self._delayed) >= _MOST_DELAYED:
            self._drop(packet, Drop.BUFFER_FULL)
            return
        when, number = self._now() + seconds, next(self._numbers)
        if route := self._table.active(ipv4.endpoints(packet)[1]):
            route.keep_until(when + self._parameters.active_route_timeout)
        self._delayed[number] = packet
        self._router.host.clock.call_at(when, self._end_delay, number)

    def _end_delay(self, number: int) -> None:
        self.dispatch(self._delayed.pop(number), Drop.NO_ROUTE)

    def drop_all(self, cause: Drop) -> None:
        self.buffer.drop_all(cause)
        for plugin in self._router.plugins:
            for packet in plugin.held_packets():
                self._drop(packet, cause)
        if cause is not Drop.AWAITING_ROUTE:  # at the end of a run they are just under way
            for packet in self._delayed.values():
                self._drop(packet, cause)

    def release(self, route: Route) -> None:
        """A route was found: send what waited for it."""
        discovery = self._router.discoveries.finish(route.destination, found=True)
        if discovery is None:
            return
        if discovery.broken_hops is not None and route.hops > discovery.broken_hops:
            self._router.errors.tell_precursors([route], no_delete=True)
        for packet in self.buffer.take(route.destination):
            self._send(packet, route)

    def give_up(self, discovery: Discovery) -> None:
        route, repair = self._table.get(discovery.destination), discovery.broken_hops is not None
        if repair and route is not None:
            self._router.errors.tell_precursors([route])
        for packet in self.buffer.take(discovery.destination):
            if not repair:
                self._router.unreachable(packet)
            elif ipv4.endpoints(packet)[0] == self._address:
                self.dispatch(packet, Drop.LINK_BREAK)
            else:
                self._drop(packet, Drop.LINK_BREAK)

    # Broken links

    def send_failed(self, neighbour: Address, packet: bytes) -> None:
        """The link layer could not deliver `packet` to `neighbour`."""
        control = ipv4.udp_payload(packet, AODV_PORT)
        verdicts = (plugin.on_send_failed(neighbour, packet) for plugin in self._router.plugins)
        if control is None and Verdict.HANDLED in verdicts:
            return
        for plugin in self._router.plugins if control is not None else ():
            plugin.on_message_failed(neighbour)
        if not self._parameters.link_feedback:
            if control is None:
                self._drop(packet, Drop.LINK_BREAK)
        elif control is None:
            self.lose_link(neighbour, packet)
        elif self._parameters.control_feedback:
            if control and codec.kind_of(control) == "rrep":
                self._router.blacklist.add(neighbour)
            self.lose_link(neighbour)

    def lose_link(self, neighbour: Address, packet: bytes | None = None) -> None:
        """Section 6.11, case (i)."""
        table, parameters = self._table, self._parameters
        broken = [route for route in list(table) if table.lose(route, neighbour)]
        for route in broken:
            if parameters.local_repair and route.hops <= parameters.max_repair_ttl:
                route.repairable_until = self._now() + parameters.active_route_timeout
        if packet is not None:
            self._rescue(packet, broken)
        is_repairing = self._router.discoveries.is_repairing
        self._router.errors.tell_precursors(r for r in broken if not is_repairing(r.destination))

    def _rescue(self, packet: bytes, broken: list[Route]) -> None:
        source, destination = ipv4.endpoints(packet)
        route = self._table.get(destination)
        if route is None or route.valid:
            worth_trying = True
        elif source == self._address:
            worth_trying = self._parameters.salvage
        else:  # a route that just broke gets its error from the caller
            worth_trying = route not in broken or self._may_repair(route, source)
        if worth_trying:
            self.dispatch(packet, Drop.LINK_BREAK)
        else:
            self._drop(packet, Drop.LINK_BREAK)

    def _may_repair(self, route: Route, source: Address) -> bool:
        back = self._table.get(source)
        in_second_half = back is not None and back.hops > route.hops
        return (
            self._now() < route.repairable_until
            and route.destination not in self._router.discoveries
            and (self._parameters.repair_first_half or in_second_half)
        )

    def _begin_repair(self, route: Route | None, source: Address) -> bool:
        """Section 6.12. Each break is repaired once."""
        if route is None or not self._may_repair(route, source):
            return False
        route.repairable_until = 0.0
        back = self._table.get(source)
        self._router.discoveries.repair(route.destination, route.hops, back.hops if back else 0)
        return True
