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
_UNRATED = 0.9
_WEAKNESS = 0.5


class _Edge(NamedTuple):
    time: float
    quality: float


class Chart(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._edges: dict[Address, dict[Address, _Edge]] = {}  # of members alone
        self._lists: dict[Address, tuple[float, frozenset[Address]]] = {}  # the complete ones

    def read(
        self, layers: Sequence[bytes], path: Sequence[Address], about: Callable[[int], bytes]
    ) -> list[Testimony]:
        """Learn from each testimony along a path, up to the first that is not authentic."""
        heard = list(self._authentic(layers, path, about))
        for testimony in heard:
            self._note(testimony)
        for near, far in pairwise(heard):
            edge = self._edges.get(near.node, {}).get(far.node)
            self._join(near.node, far.node, edge.quality if edge else _UNRATED)
        return heard

    def cut(self, one: Address, other: Address) -> None:
        self._edges.get(one, {}).pop(other, None)
        self._edges.get(other, {}).pop(one, None)

    def cost(self, route: Route) -> float:
        steps = (dict(self.steps(near)).get(far, math.inf) for near, far in pairwise(route))
        return sum(steps) + sum(self.node.suspicion.costs().get(relay, 0) for relay in route[1:-1])

    def best(self, start: Address, end: Address, without: Collection[Address] = ()) -> Route | None:
        """Dijkstra's, so no node comes twice."""
        frontier: list[tuple[float, Route]] = [(0.0, (start,))]
        done, suspicion = set(without) - {start}, self.node.suspicion.costs()
        while frontier:
            cost, route = heapq.heappop(frontier)
            if (last := route[-1]) == end:
                return route
            if last in done or len(route) > wire.MOST_HOPS:
                continue
            done.add(last)
            for far, step in self.steps(last):
                if far not in done:
                    doubt = 0.0 if far == end else suspicion.get(far, 0.0)
                    heapq.heappush(frontier, (cost + step + doubt, (*route, far)))
        return None

    def steps(self, near: Address) -> Iterator[tuple[Address, float]]:
        if near == self.address:
            yield from (
                (far, _cost(quality / 255)) for far, quality in self.node.neighbours.listed()
            )
            return
        now = self.now()
        for far, (time, quality) in self._edges.get(near, {}).items():
            if now - time < _LIFETIME and far != self.address:
                yield far, _cost(quality) + _AGEING * (now - time)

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
        if testimony.complete:
            self._lists[near] = now, frozenset(links)
            for far in [far for far in self._edges.get(near, ()) if far not in links]:
                self.cut(near, far)
        for far, quality in links.items():
            when, listed = self._lists.get(far, (-math.inf, frozenset()))
            if far in self.keys.public and far != near and (near in listed or now - when > _DENIAL):
                self._join(near, far, quality / 255)

    def _join(self, one: Address, other: Address, quality: float) -> None:
        edge = _Edge(self.now(), quality)
        self._edges.setdefault(one, {})[other] = self._edges.setdefault(other, {})[one] = edge


def _cost(quality: float) -> float:
    """In hops. A frame and its acknowledgement must both get through."""
    return 1 + _WEAKNESS * (1 / max(quality, 0.1) ** 2 - 1)
