"""Where the nodes are and which links exist, as movement and events change them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from operator import ne
from typing import TypeAlias

from emu.models.mobility.path import Still, Trajectory
from emu.models.radio.energy import Batteries, Battery, Energy
from emu.models.radio.geometry import Proximity
from emu.models.radio.shape import Shape
from emu.spec.types import Pair, Point

LinkChanges: TypeAlias = Mapping[Pair, Shape | None]  # None for a link that is gone

_ROUNDING = 1e-9  # metres; a node exactly at the range is in it


class World:
    def __init__(
        self,
        trajectories: Sequence[Trajectory],
        reach: float,
        shapes: Sequence[Shape],
        fade_start: float,
        graph: Mapping[Pair, Shape] | None,
        energy: Energy | None = None,
    ) -> None:
        """`shapes` go in even steps from `fade_start` to `reach`. A graph takes their place."""
        self.node_count = len(trajectories)
        self.links: dict[Pair, Shape] = {}
        self.positions: list[Point] = []
        self.off: set[int] = set()
        self.batteries = Batteries(Battery(energy) for _ in trajectories) if energy else None
        self.shapes = set(shapes if graph is None else graph.values())  # all that a link may have
        self._trajectories = list(trajectories)
        self._shapes = shapes
        self._fade_start = fade_start
        self._steps_per_metre = (len(shapes) - 1) / (reach - fade_start)
        self._graph = graph
        self._cut: set[Pair] = set()
        self._reach = reach + _ROUNDING
        self._proximity = Proximity(self._reach, only_crossings=len(shapes) == 1)
        self._steps: list[int] = []  # of each candidate: 0 out of range, else its shape's from 1
        self._by_range: dict[Pair, int] = {}
        self._unsettled = set(graph or ())

    @property
    def is_moving(self) -> bool:
        return not all(isinstance(trajectory, Still) for trajectory in self._trajectories)

    @property
    def goes_by_distance(self) -> bool:
        return self._graph is None

    def is_cut(self, first: int, second: int) -> bool:
        return (first, second) in self._cut

    def move(self, node: int, point: Point) -> None:
        self._trajectories[node] = Still(point)

    def set_power(self, node: int, on: bool) -> None:
        (self.off.discard if on else self.off.add)(node)
        self._unsettled.update(pair for pair in self._graph or self._by_range if node in pair)

    def set_cut(self, pair: Pair, cut: bool) -> None:
        both_ways = {pair, pair[::-1]}
        self._cut = self._cut | both_ways if cut else self._cut - both_ways
        self._unsettled.add(pair)

    def advance(self, time: float) -> LinkChanges:
        self.positions = [trajectory(time) for trajectory in self._trajectories]
        if self._graph is None:
            self._follow_distances()
        pairs, self._unsettled = self._unsettled, set()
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

    def _follow_distances(self) -> None:
        relisted = self._proximity.relist(self.positions)
        steps = self._steps_at(self._proximity.distances(self.positions, of_all=relisted))
        before, self._steps[: len(steps)] = self._steps[: len(steps)], steps
        pairs = zip(self._proximity.candidates, steps, strict=False)
        if relisted:
            old, self._by_range = self._by_range, dict(compress(pairs, steps))
            self._unsettled.update(pair for pair, _ in old.items() ^ self._by_range.items())
        elif before != steps:
            for pair, step in compress(pairs, map(ne, before, steps)):
                self._unsettled.add(pair)
                self._by_range[pair] = step

    def _steps_at(self, distances: Iterable[float]) -> list[int]:
        reach, start, per_metre = self._reach, self._fade_start, self._steps_per_metre
        if len(self._shapes) == 1:
            return [distance <= reach for distance in distances]
        return [
            1 + max(0, round((distance - start) * per_metre)) if distance <= reach else 0
            for distance in distances
        ]

    def _shape_of(self, pair: Pair) -> Shape | None:
        if pair in self._cut or not self.off.isdisjoint(pair):
            return None
        if self._graph is not None:
            return self._graph.get(pair)
        step = self._by_range.get((min(pair), max(pair)))
        return self._shapes[step - 1] if step else None
