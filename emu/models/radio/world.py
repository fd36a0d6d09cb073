"""Where the nodes are and which links exist, as movement and events change them."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from emu.models.mobility.path import Still, Trajectory
from emu.models.radio.geometry import Proximity
from emu.models.radio.shape import Shape
from emu.spec.types import Pair, Point

LinkChanges: TypeAlias = Mapping[Pair, Shape | None]  # None for a link that is gone


class World:
    def __init__(
        self,
        trajectories: Sequence[Trajectory],
        reach: float,
        shapes: Sequence[Shape],
        fade_start: float,
        graph: Mapping[Pair, Shape] | None,
    ) -> None:
        """`shapes` go in even steps from `fade_start` to `reach`. A graph takes their place."""
        self.node_count = len(trajectories)
        self.links: dict[Pair, Shape] = {}
        self.positions: list[Point] = []
        self.off: set[int] = set()
        self._trajectories = list(trajectories)
        self._shapes = shapes
        self._fade_start = fade_start
        self._steps_per_metre = (len(shapes) - 1) / (reach - fade_start)
        self._graph = graph
        self._cut: set[Pair] = set()
        self._proximity = Proximity(reach)
        self._by_range: dict[Pair, int] = {}
        self._rules_changed = True

    @property
    def is_moving(self) -> bool:
        return not all(isinstance(trajectory, Still) for trajectory in self._trajectories)

    def move(self, node: int, point: Point) -> None:
        self._trajectories[node] = Still(point)

    def set_power(self, node: int, on: bool) -> None:
        (self.off.discard if on else self.off.add)(node)
        self._rules_changed = True

    def set_cut(self, pair: Pair, cut: bool) -> None:
        both_ways = {pair, pair[::-1]}
        self._cut = self._cut | both_ways if cut else self._cut - both_ways
        self._rules_changed = True

    def advance(self, time: float) -> LinkChanges:
        self.positions = [trajectory(time) for trajectory in self._trajectories]
        explicit = self._graph
        before, self._by_range = self._by_range, self._fade_steps() if explicit is None else {}
        if self._rules_changed:
            pairs = {*self.links, *(explicit or ()), *self._by_range}
        else:
            pairs = {pair for pair, _ in before.items() ^ self._by_range.items()}
        self._rules_changed = False
        changes: dict[Pair, Shape | None] = {}
        for pair in sorted(pairs | {(second, first) for first, second in pairs}):
            shape = self._shape_of(pair)
            if shape != self.links.get(pair):
                changes[pair] = shape
                if shape is None:
                    del self.links[pair]
                else:
                    self.links[pair] = shape
        return changes

    def _fade_steps(self) -> dict[Pair, int]:
        distances = self._proximity.pairs(self.positions)
        if len(self._shapes) == 1:
            return dict.fromkeys(distances, 0)
        return {
            pair: max(0, round((distance - self._fade_start) * self._steps_per_metre))
            for pair, distance in distances.items()
        }

    def _shape_of(self, pair: Pair) -> Shape | None:
        if pair in self._cut or not self.off.isdisjoint(pair):
            return None
        if self._graph is not None:
            return self._graph.get(pair)
        step = self._by_range.get((min(pair), max(pair)))
        return None if step is None else self._shapes[step]
