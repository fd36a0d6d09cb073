"""How data enters and leaves a node: by the stack, or one packet at a time past the plug-ins."""

from typing import TYPE_CHECKING, Any

from emu_daemon.host import Drop
from emu_daemon.routing.plugin import Plugin, Verdict, overrides
from emu_daemon.routing.table import Path, Route
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import Address

if TYPE_CHECKING:
    from emu_daemon.routing.router import Router

_SENDING_HOOKS = "on_originate", "on_dispatch", "choose_path", "on_departure"


class DataPath:
    def __init__(self, router: "Router") -> None:
        self._router = router
        self._stack = router.host.stack
        self._by_hand = False
        self._deciding: Plugin[Any] | None = None
        self._watches_arrivals = self._admits = False

    def serve(self, plugin: Plugin[Any]) -> None:
        if not self._by_hand and overrides(type(plugin), *_SENDING_HOOKS):
            self._by_hand = True
            self._stack.divert_own(True)
            self._router.divert_transit(self, True)
        if not self._watches_arrivals and overrides(type(plugin), "on_arrival", "on_admission"):
            self._watches_arrivals = True
            self._stack.show_arrivals(True)
        if not self._admits and overrides(type(plugin), "on_admission"):
            self._admits = True
            self._stack.withhold_arrivals(True)

    def shut_down(self) -> None:
        if self._by_hand:
            self._stack.divert_own(False)
        if self._watches_arrivals:
            self._stack.show_arrivals(False)
        if self._admits:
            self._stack.withhold_arrivals(False)

    def arrive(self, frame: bytes) -> None:
        (packet, trailer), sender = ethernet.split(frame), ethernet.sender_of(frame)
        router = self._router
        for plugin in router.plugins:
            plugin.on_arrival(packet, sender, trailer)
        if not self._admits or not ipv4.is_intact(packet):
            return
        if any(p.on_admission(packet, sender, trailer) is Verdict.HANDLED for p in router.plugins):
            return
        if ipv4.endpoints(packet)[1] == router.address:
            self._stack.deliver(packet)
        elif ipv4.ttl_of(packet) > 1:
            router.forwarding.route_packet(ipv4.after_one_hop(packet))
        else:
            router.host.journal.dropped(packet, Drop.TTL_EXPIRED)
            if error := ipv4.icmp_error(ipv4.TIME_EXCEEDED, packet, router.address):
                router.forwarding.route_packet(error)

    def send(self, packet: bytes, route: Route) -> None:
        if self._by_hand:
            self.send_to(self._next_hop(packet, route), packet)
        else:
            self._stack.send_packet(packet)

    def _next_hop(self, packet: bytes, route: Route) -> Address:
        paths = self._router.table.paths(route)
        for plugin in self._router.plugins:
            if isinstance(chosen := plugin.choose_path(packet, paths), Path):
                return chosen.next_hop
        return route.next_hop

    def send_to(self, neighbour: Address, packet: bytes, trailer: bytes = b"") -> None:
        router, (source, destination) = self._router, ipv4.endpoints(packet)
        room = ethernet.ROOMY_MTU if self._admits else ipv4.MTU
        if (size := len(packet) + len(trailer)) > room:
            raise ValueError(f"{size} bytes do not fit a frame; send at most {room}")
        # What a plug-in sends from that hook goes on from there.
        holder = self._deciding
        try:
            for plugin in router.plugins.outward_from(holder):
                self._deciding = plugin
                if plugin.on_departure(packet, neighbour) is Verdict.HANDLED:
                    return
        finally:
            self._deciding = holder
        self._stack.send_frame(ethernet.frame(router.address, neighbour, packet) + trailer)
        if source == router.address:
            router.forwarding.data_seen(source, destination, None)
