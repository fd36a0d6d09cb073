"""A source's map of the links that other nodes have testified to, and the cheapest ways on it."""

import heapq
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from emu.plugins import Address, MalformedError
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Part
from emu_daemon.defences.vouch.wire import Testimony

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

Route: TypeAlias = tuple[Address, ...]  # with both ends

_LIFETIME = 15.0
_AGEING = 0.12  # hops that a link costs more with each second since it was last known to work
_DENIAL = 3.0  # seconds for which one end's silence outweighs the other's claim
_SURVEYED = 4.0  # seconds in which a node's list is not worth asking for again
_UNRATED = 0.9
_WEAKNESS = 0.5
_NOTICE, _DYING = (
    3.0,
    4.0,
)  # seconds before a link's end in which it comes to cost so many hops more


class _Edge(NamedTuple):
    time: float
    quality: float
    breaks: float  # when it is expected to


class Chart(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._edges: dict[Address, dict[Address, _Edge]] = {}  # of members alone
        self._lists: dict[Address, tuple[float, frozenset[Address]]] = {}  # the complete ones
        self._surveyed: dict[Address, float] = {}

    def read(
        self, layers: Sequence[bytes], path: Sequence[Address], about: Callable[[int], bytes]
    ) -> list[Testimony]:
        """Learn from each testimony along a path, up to the first that is not authentic."""
        heard = list(self._authentic(layers, path, about))
        for testimony in heard:
            self._note(testimony)
        for near, far in pairwise(heard):
            edge = self._edges.get(near.node, {}).get(far.node)
            edge = edge or _Edge(0, _UNRATED, math.inf)
            self._join(near.node, far.node, edge._replace(time=self.now()))
        return heard

    def cut(self, one: Address, other: Address) -> None:
        self._edges.get(one, {}).pop(other, None)
        self._edges.get(other, {}).pop(one, None)

    def cost(self, route: Route) -> float:
        steps = (dict(self.steps(near)).get(far, math.inf) for near, far in pairwise(route))
        return sum(steps) + sum(self.node.suspicion.cost(relay) for relay in route[1:-1])

    def is_dying(self, route: Route) -> bool:
        edges = (self._edges.get(near, {}).get(far) for near, far in pairwise(route[1:]))
        ends = (edge.breaks - self.now() for edge in edges if edge)
        return min([self.node.forecast.seconds_left(route[1]), *ends]) < _NOTICE

    def delivery(self, route: Route) -> float:
        """The share of broadcasts that would get along it."""
        edges = (self._edges.get(near, {}).get(far) for near, far in pairwise(route[1:]))
        first = self.node.neighbours.quality(route[1])
        return first * math.prod(edge.quality for edge in edges if edge)

    def best(self, start: Address, end: Address, without: Collection[Address] = ()) -> Route | None:
        return next(
            (route for route in self._routes(start, without, end) if route[-1] == end), None
        )

    def knows(self, node: Address) -> bool:
        return any(True for _ in self.steps(node))

    def frontier(self) -> list[Route]:
        """To the nodes whose neighbours are unknown, past no suspect. The longest first."""
        routes = self._routes(self.address, self.node.suspicion.suspects(), None)
        fresh = self.now() - _SURVEYED
        unknown = [route for route in routes if self._surveyed.get(route[-1], -math.inf) < fresh]
        return sorted(unknown[1:], key=len, reverse=True)

    def _routes(
        self, start: Address, without: Collection[Address], end: Address | None
    ) -> Iterator[Route]:
        """The cheapest to each node, by Dijkstra's method, so no node comes twice in one."""
        waiting: list[tuple[float, Route]] = [(0.0, (start,))]
        done, suspicion = set(without) - {start}, self.node.suspicion
        while waiting:
            cost, route = heapq.heappop(waiting)
            if route[-1] in done or len(route) - 1 > wire.MOST_HOPS:
                continue
            yield route
            done.add(route[-1])
            for far, step in self.steps(route[-1]):
                if far not in done:
                    doubt = 0.0 if far == end else suspicion.cost(far)
                    heapq.heappush(waiting, (cost + step + doubt, (*route, far)))

    def steps(self, near: Address) -> Iterator[tuple[Address, float]]:
        if near == self.address:
            for far, rated in self.node.neighbours.listed():
                yield far, _cost(wire.quality_of(rated), wire.seconds_left_of(rated))
            return
        now = self.now()
        for far, (time, quality, breaks) in self._edges.get(near, {}).items():
            if now - time < _LIFETIME and far != self.address:
                yield far, _cost(quality, breaks - now) + _AGEING * (now - time)

    def _authentic(
        self, layers: Sequence[bytes], path: Sequence[Address], about: Callable[[int], bytes]
    ) -> Iterator[Testimony]:
        for depth, node in zip(reversed(range(len(layers))), path, strict=False):
            try:
                testimony = Testimony.parse(layer := layers[depth])
            except MalformedError:
                return
            if testimony.node != node or node not in self.keys.public:
                return
            body, tag = layer[: -wire.TAG_SIZE], layer[-wire.TAG_SIZE :]
            if tag != wire.layer_tag(self.key(node), about(testimony.passed), layers[:depth], body):
                return
            yield testimony

    def _note(self, testimony: Testimony) -> None:
        near, now, links = testimony.node, self.now(), dict(testimony.links)
        if links:
            self._surveyed[near] = now
        if testimony.complete:
            self._lists[near] = now, frozenset(links)
            for far in [far for far in self._edges.get(near, ()) if far not in links]:
                self.cut(near, far)
        for far, rated in links.items():
            when, listed = self._lists.get(far, (-math.inf, frozenset()))
            if far in self.keys.public and far != near and (near in listed or now - when > _DENIAL):
                breaks = now + wire.seconds_left_of(rated)
                self._join(near, far, _Edge(now, wire.quality_of(rated), breaks))

    def _join(self, one: Address, other: Address, edge: _Edge) -> None:
        self._edges.setdefault(one, {})[other] = self._edges.setdefault(other, {})[one] = edge


def _cost(quality: float, seconds_left: float) -> float:
    """In hops. A frame and its acknowledgement must both get through."""
    weakness = _WEAKNESS * (1 / max(quality, 0.1) ** 2 - 1)
    return 1 + weakness + _DYING * min(1, max(0, 1 - seconds_left / _NOTICE))
