"""The route table (RFC 3561, sections 6.1 and 6.2), mirrored into the node's IP stack."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from emu_daemon.host import Host, Timer
from emu_daemon.routing.limits import TABLE_CAPACITY
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.sequence import advanced, is_newer, newest
from emu_daemon.wire.addresses import Address

_MOST_PRECURSORS = 32  # two are enough to make an error a broadcast


@dataclass(slots=True, eq=False)
class Path:
    next_hop: Address
    last_hop: Address  # the destination's neighbour on it; AODV does not know, and has 0
    hops: int
    expires: float
    rank: int = 0  # a defence's preference, which goes before the hop count


@dataclass(slots=True, eq=False)
class Route:
    destination: Address
    next_hop: Address = 0
    hops: int = 0
    sequence: int | None = None
    # The number came with this path, so the route may be advertised under it.
    confirmed: bool = False
    valid: bool = False
    # When a valid route turns invalid, or an invalid one is deleted.
    expires: float = 0.0
    repairable_until: float = -math.inf
    precursors: set[Address] = field(default_factory=set)
    timer: Timer | None = None
    timer_due: float = math.inf
    # AOMDV's. The first path is the one in use, which the fields above repeat.
    paths: tuple[Path, ...] = ()
    advertised_hops: int | None = None

    def add_precursor(self, neighbour: Address) -> None:
        if len(self.precursors) < _MOST_PRECURSORS:
            self.precursors.add(neighbour)

    def keep_until(self, when: float) -> None:
        if when > self.expires:
            self.expires = when


class RouteTable:
    """Keeps routes loop-free: a stored number never falls, and rises whenever its path ends."""

    def __init__(
        self, host: Host, parameters: Parameters, on_found: Callable[[Route], None]
    ) -> None:
        self._host = host
        self._parameters = parameters
        self._on_found = on_found
        self._routes: dict[Address, Route] = {}

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes.values())

    def get(self, destination: Address) -> Route | None:
        return self._routes.get(destination)

    def active(self, destination: Address) -> Route | None:
        route = self._routes.get(destination)
        return route if route is not None and route.valid else None

    def paths(self, route: Route) -> tuple[Path, ...]:
        """The one in use comes first."""
        return (Path(route.next_hop, 0, route.hops, route.expires),) if route.valid else ()

    def sequence_of(self, destination: Address) -> int | None:
        route = self._routes.get(destination)
        return None if route is None else route.sequence

    def lose(self, route: Route, neighbour: Address, reported_sequence: int | None = None) -> bool:
        """The way through `neighbour` is gone. True if that ends the route."""
        if not route.valid or route.next_hop != neighbour:
            return False
        self.invalidate(route, reported_sequence)
        return True

    def offer(
        self, destination: Address, sequence: int, next_hop: Address, hops: int, expires: float
    ) -> bool:
        """Take an advertised path if it is fresher, or as fresh and shorter."""
        route = self._entry(destination)
        if route is None:
            return False
        if route.sequence is not None and not is_newer(sequence, route.sequence):
            improves = not route.confirmed or hops < route.hops
            if sequence != route.sequence or not improves:
                return False
        route.sequence, route.confirmed = sequence, True
        self._use_path(route, next_hop, hops, expires)
        return True

    def hear(self, neighbour: Address, expires: float) -> None:
        """A neighbour spoke: there is a route to it, under the number already stored."""
        route = self._entry(neighbour)
        if route is None:
            return
        if route.valid and route.next_hop == neighbour:
            route.keep_until(expires)
        else:
            self._go_direct(route, expires)

    def _go_direct(self, route: Route, expires: float) -> None:
        self._use_path(route, route.destination, 1, expires)

    def invalidate(self, route: Route, reported_sequence: int | None = None) -> None:
        # Raising only a confirmed number keeps it within one of the destination's own.
        if route.sequence is not None and route.confirmed:
            route.sequence = advanced(route.sequence)
        if reported_sequence is not None:
            route.sequence = newest(reported_sequence, route.sequence)
        route.valid = route.confirmed = False
        route.paths, route.advertised_hops = (), None
        route.expires = self._host.clock.now() + self._parameters.delete_period
        self._host.stack.delete_route(route.destination)
        self._arm(route)

    def forget(self, route: Route) -> None:
        """End a route and drop its number too, as one must when the number was forged."""
        if route.valid:
            self.invalidate(route)
        route.sequence = None

    def clear(self) -> None:
        for route in self:
            if route.valid:
                self._host.stack.delete_route(route.destination)
        self._routes.clear()

    def _entry(self, destination: Address) -> Route | None:
        route = self._routes.get(destination)
        has_room = len(self._routes) < TABLE_CAPACITY
        if route is None and has_room and destination != self._host.address:
            route = self._routes[destination] = Route(destination)
        return route

    def _use_path(self, route: Route, next_hop: Address, hops: int, expires: float) -> None:
        was_valid = route.valid
        if was_valid and route.next_hop == next_hop:
            route.keep_until(expires)
        else:
            self._host.stack.set_route(route.destination, next_hop)
            route.expires = expires
        route.next_hop, route.hops, route.valid = next_hop, hops, True
        route.repairable_until = -math.inf
        self._arm(route)
        if not was_valid:
            self._on_found(route)

    def _arm(self, route: Route) -> None:
        """A lifetime that grows leaves its timer alone, which then arms itself again."""
        if route.expires < route.timer_due:
            if route.timer is not None:
                route.timer.cancel()
            route.timer_due = route.expires
            route.timer = self._host.clock.call_at(route.expires, self._on_timer, route)

    def _on_timer(self, route: Route) -> None:
        extended = route.expires > route.timer_due
        route.timer, route.timer_due = None, math.inf
        if extended:
            self._arm(route)
        elif not route.valid:
            del self._routes[route.destination]
        elif self.lose(route, route.next_hop):
            route.precursors.clear()
