"""Timers on forwarded data, ROUTE_SWITCH and REP_ACK (section 7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from daemon.defences.brrp.entries import Entry
from daemon.defences.brrp.options import BrrpOptions
from daemon.defences.brrp.reliability import ReliabilityTable
from daemon.host import Timer
from daemon.routing.aomdv import Aomdv
from daemon.routing.limits import Recent
from daemon.routing.sequence import is_newer
from daemon.routing.table import Route
from daemon.wire.addresses import Address
from daemon.wire.messages import RepAck, RouteSwitch

_SPEED_OF_LIGHT = 3e8
_FLOW_MEMORY = 60.0


@dataclass(slots=True)
class _Flow:
    source: Address
    destination: Address
    previous_hop: Address | None = None
    timer: Timer | None = None
    watched: Address | None = None  # the next hop that the timer runs for
    credited: tuple[Address | None, Address | None] | None = None
    last_ack: float = -math.inf

    def stop_timer(self) -> None:
        if self.timer is not None:
            self.timer.cancel()
        self.timer = self.watched = None


def counter_interval(hops_from_source: int, options: BrrpOptions) -> float:
    """The paper's, which is shorter the nearer a node is to the fault."""
    per_hop = 2 * options.range / _SPEED_OF_LIGHT + options.processing
    return max(1, options.max_hops - hops_from_source) * per_hop


class Watch:
    def __init__(
        self,
        router: Aomdv,
        options: BrrpOptions,
        reliability: ReliabilityTable,
        on_failure: Callable[[Address], object],
    ) -> None:
        self._router = router
        self._clock = router.host.clock
        self._options = options
        self._reliability = reliability
        self._on_failure = on_failure
        self._flows: Recent[_Flow] = Recent(self._clock, _FLOW_MEMORY + options.ack_interval)

    def on_data(self, source: Address, destination: Address, previous_hop: Address | None) -> None:
        key, table = (source, destination), self._router.table
        flow = self._flows.put(key, self._flows.get(key) or _Flow(*key))
        flow.previous_hop = previous_hop
        if destination == self._router.address:
            if flow.timer is None:
                due = flow.last_ack + self._options.ack_interval
                flow.timer = self._clock.call_at(due, self._acknowledge, flow)
        elif (route := table.active(destination)) and route.next_hop != flow.watched:
            flow.stop_timer()
            back = table.get(source)
            hops = 0 if previous_hop is None else back.hops if back else 1
            wait = self._options.ack_interval + counter_interval(hops, self._options)
            flow.timer = self._clock.call_at(self._clock.now() + wait, self._on_timeout, flow)
            flow.watched = route.next_hop

    def on_ack(self, ack: RepAck, sender: Address) -> None:
        if found := self._through(ack, sender):
            flow, route = found
            flow.stop_timer()
            self._credit(flow, sender)
            self._prove(route, ack.destination_sequence)
            if flow.previous_hop is not None:
                self._router.outbox.send(ack, flow.previous_hop)

    def on_switch(self, switch: RouteSwitch, sender: Address) -> None:
        if found := self._through(switch, sender):
            flow, route = found
            flow.stop_timer()
            self._tell_back(flow, switch.switched or self._switch(route))

    def _through(
        self, message: RepAck | RouteSwitch, sender: Address
    ) -> tuple[_Flow, Route] | None:
        """Only the next hop of a flow that we carry has a say."""
        flow = self._flows.get((message.source, message.destination))
        route = self._router.table.active(message.destination)
        return (flow, route) if flow and route and route.next_hop == sender else None

    def _acknowledge(self, flow: _Flow) -> None:
        flow.timer, flow.last_ack = None, self._clock.now()
        if flow.previous_hop is not None:
            self._credit(flow, None)
            ack = RepAck(flow.source, flow.destination, self._router.sequence)
            self._router.outbox.send(ack, flow.previous_hop)

    def _credit(self, flow: _Flow, next_hop: Address | None) -> None:
        """Once for each connection, however many acknowledgements it draws."""
        hops = flow.previous_hop, next_hop
        for hop, before in zip(hops, flow.credited or (None, None), strict=True):
            if hop is not None and hop != before:
                self._reliability.note(hop, reached=True)
        flow.credited = hops

    def _prove(self, route: Route, sequence: int) -> None:
        table = self._router.table
        path = table.paths(route)[0]
        if not isinstance(path, Entry):
            return
        table.use(route, [replace(path, sequence=sequence, proven=True)])
        if not route.confirmed and (
            route.sequence is None or not is_newer(route.sequence, sequence)
        ):
            route.sequence, route.confirmed = sequence, True

    def _on_timeout(self, flow: _Flow) -> None:
        route, watched = self._router.table.active(flow.destination), flow.watched
        flow.timer = flow.watched = flow.credited = None
        if route is not None and route.next_hop == watched:
            self._reliability.note(watched, reached=False)
            self._tell_back(flow, self._switch(route))
            self._on_failure(watched)

    def _switch(self, route: Route) -> bool:
        """Delete the entry in use. True if there is another."""
        return not self._router.table.lose(route, route.next_hop)

    def _tell_back(self, flow: _Flow, switched: bool) -> None:
        if flow.previous_hop is not None:
            switch = RouteSwitch(switched, flow.source, flow.destination)
            self._router.outbox.send(switch, flow.previous_hop)
