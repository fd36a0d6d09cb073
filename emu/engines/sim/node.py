"""A node on the virtual clock. It does what Linux does for a live one."""

import math
from collections.abc import Callable, Iterator, Sequence

from emu.addressing import address_of
from emu.models.traffic.application import Application
from emu.models.traffic.probe import FLOW_PORT
from emu.results.journal import ReportJournal
from emu.spec.nodes import Node
from emu.spec.scenario import Scenario
from emu_daemon.host import Clock, Drop, Host, Tunnel
from emu_daemon.node import Daemon
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import Address

_ERROR_BURST = 6  # Linux sends a host so many ICMP errors at once, and then one a second


class SimNode:
    def __init__(
        self,
        scenario: Scenario,
        node: Node,
        clock: Clock,
        transmit: Callable[[int, bytes], None],
        queues: Sequence[int],
        tunnel: Tunnel,
    ) -> None:
        self.address = node.address
        self.journal = ReportJournal(node.index, clock)
        self.application = Application(node.index, scenario.flows, clock, self.journal)
        self.routes: dict[Address, Address] = {}
        self.daemon: Daemon | None = None
        if node.routing is not None:
            random = scenario.random("daemon", node.index)
            host = Host(
                node.address,
                clock,
                self,
                self.journal,
                random,
                scenario.keys.get(node.address),
                tunnel,
            )
            self.daemon = Daemon(host, node.routing, node.attacks, scenario.observe)
        self._scenario = scenario
        self._index = node.index
        self._clock = clock
        self._transmit = transmit
        self._queues = queues
        self._errors_until: dict[Address, float] = {}
        self._diverting = self._diverting_own = self._shows_arrivals = self._withholds = False

    def start(self) -> None:
        for flow in self.application.outgoing:
            self._schedule(flow, enumerate(self._scenario.send_times(flow)))

    def set_power(self, on: bool) -> None:
        self.application.powered = on
        if self.daemon is not None:
            self.daemon.power_on() if on else self.daemon.power_off()

    # The daemon's stack

    def send_frame(self, frame: bytes) -> None:
        self._transmit(self._index, frame)

    def set_route(self, destination: Address, next_hop: Address) -> None:
        self.routes[destination] = next_hop

    def delete_route(self, destination: Address) -> None:
        del self.routes[destination]

    def divert_transit(self, divert: bool) -> None:
        self._diverting = divert

    def divert_own(self, divert: bool) -> None:
        self._diverting_own = divert

    def show_arrivals(self, show: bool) -> None:
        self._shows_arrivals = show

    def withhold_arrivals(self, withhold: bool) -> None:
        self._withholds = withhold

    def deliver(self, packet: bytes) -> None:
        payload = ipv4.udp_payload(packet, FLOW_PORT)
        if payload is not None and self.application.incoming:
            self.application.receive(payload, ipv4.ttl_of(packet))
        elif ipv4.is_whole_datagram(packet) and self._may_answer(ipv4.endpoints(packet)[0]):
            self.send_packet(ipv4.icmp_error(ipv4.PORT_UNREACHABLE, packet, self.address) or b"")

    def _may_answer(self, source: Address) -> bool:
        now = self._clock.now()
        spent = max(self._errors_until.get(source, -math.inf), now - _ERROR_BURST) + 1
        if spent <= now:
            self._errors_until[source] = spent
        return spent <= now

    def queued(self) -> int:
        return self._queues[self._index]

    def send_packet(self, packet: bytes) -> None:
        source, destination = ipv4.endpoints(packet)
        if destination == self.address:
            return  # an ICMP error, which a flow ignores
        if self.daemon is None:
            self.journal.dropped(packet, Drop.NO_ROUTE)
        elif (next_hop := self.routes.get(destination)) is None or self._diverting_own:
            self.daemon.route_packet(packet)
        else:
            self.send_frame(ethernet.frame(self.address, next_hop, packet))
            if source == self.address:
                self.daemon.data_seen(source, destination, None)

    # From the radio

    def receive_data(self, frame: bytes) -> None:
        sender, packet = ethernet.sender_of(frame), ipv4.trimmed(frame[ethernet.HEADER_SIZE :])
        daemon, ttl = self.daemon, ipv4.ttl_of(packet)
        source, destination = ipv4.endpoints(packet)
        if daemon is not None:
            if self._shows_arrivals:
                daemon.data_arrived(frame)
            daemon.data_seen(source, destination, sender)
        if self._withholds:
            return
        if destination == self.address:
            self.deliver(packet)
        elif ttl <= 1:
            self.journal.dropped(packet, Drop.TTL_EXPIRED)
        elif self._diverting and daemon is not None:
            daemon.route_packet(ipv4.after_one_hop(packet))
        else:
            self.send_packet(ipv4.after_one_hop(packet))

    def _schedule(self, flow: int, times: Iterator[tuple[int, float]]) -> None:
        for packet, time in times:
            self._clock.call_at(time, self._offer, flow, packet, times)
            return

    def _offer(self, flow: int, packet: int, times: Iterator[tuple[int, float]]) -> None:
        if payload := self.application.offer(flow, packet):
            destination = address_of(self._scenario.flows[flow].destination)
            self.send_packet(
                ipv4.udp_packet(self.address, destination, FLOW_PORT, payload, ipv4.DEFAULT_TTL)
            )
        self._schedule(flow, times)
