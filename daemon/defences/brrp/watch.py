"""Timers on forwarded data, ROUTE_SWITCH and REP_ACK (section 7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from emu_daemon.defences.brrp.entries import Entry
from emu_daemon.defences.brrp.messages import RepAck, RouteSwitch
from emu_daemon.defences.brrp.options import BrrpOptions
from emu_daemon.defences.brrp.reliability import ReliabilityTable
from emu_daemon.host import Timer
from emu_daemon.routing.aomdv import Aomdv
from emu_daemon.routing.limits import Recent
from emu_daemon.routing.sequence import is_newer
from emu_daemon.routing.table import Route
from emu_daemon.wire.addresses import Address

_SPEED_OF_LIGHT = 3e8
_FLOW_MEMORY = 60.0
_MOST_PREVIOUS_HOPS = 32


@dataclass(slots=True)
class _Flow:
    source: Address
    destination: Address
    # A flow changes its path often, and the nodes on the old one are still owed an answer.
    owed: set[Address] = field(default_factory=set)  # previous hops
    timers: dict[Address, Timer] = field(default_factory=dict)  # by next hop
    credited: set[Address] = field(default_factory=set)
    last_ack: float = -math.inf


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
        if previous_hop is not None and len(flow.owed) < _MOST_PREVIOUS_HOPS:
            if destination == self._router.address and not flow.owed:
                due = flow.last_ack + self._options.ack_interval
                self._clock.call_at(due, self._acknowledge, flow)
            flow.owed.add(previous_hop)
        if (route := table.active(destination)) and route.next_hop not in flow.timers:
            back = table.get(source)
            hops = 0 if previous_hop is None else back.hops if back else 1
            wait = self._options.ack_interval + counter_interval(hops, self._options)
            when = self._clock.now() + wait
            flow.timers[route.next_hop] = self._clock.call_at(
                when, self._on_timeout, flow, route.next_hop
            )

    def on_ack(self, ack: RepAck, sender: Address) -> None:
        if flow := self._answered(ack, sender):
            self._credit(flow, {sender, *flow.owed})
            if route := self._route_over(flow, sender):
                self._prove(route, ack.destination_sequence)
            self._tell_back(flow, ack)

    def on_switch(self, switch: RouteSwitch, sender: Address) -> None:
        if flow := self._answered(switch, sender):
            if not switch.switched and (route := self._route_over(flow, sender)):
                self._router.table.lose(route, sender)
            self._report_switch(flow)

    def _answered(self, message: RepAck | RouteSwitch, sender: Address) -> _Flow | None:
        """Stop the timer. Only a neighbour that we gave the flow's data has a say."""
        flow = self._flows.get((message.source, message.destination))
        if flow is not None and sender in flow.timers:
            flow.timers.pop(sender).cancel()
            return flow
        return flow if flow and self._route_over(flow, sender) else None

    def _route_over(self, flow: _Flow, next_hop: Address) -> Route | None:
        route = self._router.table.active(flow.destination)
        return route if route and route.next_hop == next_hop else None

    def _acknowledge(self, flow: _Flow) -> None:
        flow.last_ack = self._clock.now()
        self._credit(flow, flow.owed)
        self._tell_back(flow, RepAck(flow.source, flow.destination, self._router.sequence))

    def _credit(self, flow: _Flow, hops: set[Address]) -> None:
        """Once for each connection, however many acknowledgements it draws."""
        for hop in hops - flow.credited:
            self._reliability.note(hop, reached=True)
        flow.credited = set(hops)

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

    def _on_timeout(self, flow: _Flow, next_hop: Address) -> None:
        del flow.timers[next_hop]
        # If the route has left that neighbour meanwhile, a broken link explains the silence.
        if route := self._route_over(flow, next_hop):
            flow.credited.discard(next_hop)
            self._reliability.note(next_hop, reached=False)
            self._router.table.lose(route, next_hop)
            self._on_failure(next_hop)
        self._report_switch(flow)

    def _report_switch(self, flow: _Flow) -> None:
        switched = self._router.table.active(flow.destination) is not None
        self._tell_back(flow, RouteSwitch(switched, flow.source, flow.destination))

    def _tell_back(self, flow: _Flow, message: RepAck | RouteSwitch) -> None:
        owed, flow.owed = flow.owed, set()
        for previous_hop in sorted(owed):
            self._router.outbox.send(message, previous_hop)
