"""AOMDV's route table: several loop-free, disjoint paths under one sequence number."""

from operator import attrgetter

from emu_daemon.routing.sequence import advanced, is_newer
from emu_daemon.routing.table import Path, Route, RouteTable
from emu_daemon.wire.addresses import Address


class MultipathTable(RouteTable):
    """Along any path the sequence number never falls, and under one number the advertised hop
    count always does. The shortest path carries the data."""

    def paths(self, route: Route) -> tuple[Path, ...]:
        """Those that have not expired, the one in use first."""
        if route.paths:
            route.paths[0].expires, now = route.expires, self._host.clock.now()
            if any(path.expires <= now for path in route.paths[1:]):
                route.paths = (route.paths[0], *(p for p in route.paths[1:] if p.expires > now))
        return route.paths

    def advertise(self, route: Route) -> int:
        """The hop count to tell others, which stays fixed under the route's number."""
        if route.advertised_hops is None:
            route.advertised_hops = max(path.hops for path in self.paths(route))
        return route.advertised_hops

    def is_loop_free(self, route: Route, sequence: int, hops: int) -> bool:
        """Whether a path of this length, under the route's own number, cannot pass through us."""
        advertised = route.advertised_hops
        return sequence == route.sequence and (advertised is None or hops <= advertised)

    def offer(
        self, destination: Address, sequence: int, next_hop: Address, hops: int, expires: float
    ) -> bool:
        last_hop = self._host.address if hops == 1 else next_hop
        return self.offer_path(destination, sequence, Path(next_hop, last_hop, hops, expires))

    def offer_path(self, destination: Address, sequence: int, path: Path) -> bool:
        """Take a path that is fresher, or as fresh, loop-free and disjoint from those we have."""
        route = self._entry(destination)
        if route is None:
            return False
        if route.sequence is None or is_newer(sequence, route.sequence):
            route.advertised_hops = None
        elif not self.is_loop_free(route, sequence, path.hops):
            return False
        elif route.confirmed:
            return self._add(route, path)
        if route.valid and route.next_hop == path.next_hop:
            path.expires = max(path.expires, route.expires)
        route.sequence, route.confirmed = sequence, True
        self.use(route, [path])
        return True

    def _go_direct(self, route: Route, expires: float) -> None:
        others = [path for path in self.paths(route) if path.next_hop != route.destination]
        self.use(route, [Path(route.destination, self._host.address, 1, expires), *others])

    def lose(self, route: Route, neighbour: Address, reported_sequence: int | None = None) -> bool:
        if not any(path.next_hop == neighbour for path in route.paths):
            return False
        if left := [path for path in self.paths(route) if path.next_hop != neighbour]:
            self.use(route, left)
        else:
            self.invalidate(route, reported_sequence)
        return not left

    def impose(self, destination: Address, paths: list[Path]) -> Route | None:
        """Use paths that a defence chose by a rule of its own. They carry no sequence number."""
        route = self._entry(destination)
        if route is not None:
            if route.confirmed:
                route.sequence = advanced(route.sequence or 0)
            route.confirmed, route.advertised_hops = False, None
            self.use(route, paths)
        return route

    def use(self, route: Route, paths: list[Path]) -> None:
        paths.sort(key=attrgetter("rank", "hops"))
        best, parameters = paths[0], self._parameters
        longest = best.hops + parameters.max_extra_hops
        route.paths = tuple(path for path in paths[: parameters.max_paths] if path.hops <= longest)
        route.expires = best.expires
        self._use_path(route, best.next_hop, best.hops, best.expires)

    def _add(self, route: Route, new: Path) -> bool:
        paths = self.paths(route)
        for path in paths:
            if path.next_hop == new.next_hop and path.last_hop == new.last_hop:
                path.expires = max(path.expires, new.expires)
                route.keep_until(paths[0].expires)
                return False
        if any(p.next_hop == new.next_hop or p.last_hop == new.last_hop for p in paths):
            return False
        self.use(route, [*paths, new])
        return new in route.paths
