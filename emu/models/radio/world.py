"""Where the nodes are and which links exist, as movement and events change them."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from emu.models.mobility.path import Point, Still, Trajectory
from emu.models.radio.changes import Change, Cut, Move, Power
from emu.models.radio.geometry import Proximity
from emu.models.radio.settings import FADE_STEPS, Pair, Radio, Shape
from emu_daemon.host import Clock, Journal

LinkChanges: TypeAlias = Mapping[Pair, Shape | None]  # None for a link that is gone

TICK = 0.05  # seconds between looks at moving nodes: 1 m at 20 m/s
_TICKS_PER_POSITION_RECORD = 20


class World:
    def __init__(self, radio: Radio, trajectories: Sequence[Trajectory]) -> None:
        self.node_count = len(trajectories)
        self.links: dict[Pair, Shape] = {}
        self.positions: list[Point] = []
        self.off: set[int] = set()
        self._radio = radio
        self._trajectories = list(trajectories)
        self._cut: set[Pair] = set()
        self._proximity = Proximity(radio.range)
        self._by_range: dict[Pair, int] = {}
        self._rules_changed = True
        self._shapes = [radio.shape]
        if radio.edge is not None:
            parts = (step / FADE_STEPS for step in range(1, FADE_STEPS + 1))
            self._shapes += [radio.shape.towards(radio.edge.shape, part) for part in parts]

    @property
    def is_moving(self) -> bool:
        return not all(isinstance(trajectory, Still) for trajectory in self._trajectories)

    def apply(self, change: Change) -> None:
        """It takes effect at the next `advance`."""
        self._rules_changed = True
        match change:
            case Move(node, point):
                self._trajectories[node] = Still(point)
            case Power(node, on):
                (self.off.discard if on else self.off.add)(node)
            case Cut((first, second), restore):
                both_ways = {(first, second), (second, first)}
                self._cut = self._cut - both_ways if restore else self._cut | both_ways

    def advance(self, time: float) -> LinkChanges:
        self.positions = [trajectory(time) for trajectory in self._trajectories]
        explicit = self._radio.links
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
        distances, edge = self._proximity.pairs(self.positions), self._radio.edge
        if edge is None:
            return dict.fromkeys(distances, 0)
        per_metre = FADE_STEPS / (self._radio.range - edge.start)
        return {
            pair: max(0, round((distance - edge.start) * per_metre))
            for pair, distance in distances.items()
        }

    def _shape_of(self, pair: Pair) -> Shape | None:
        if pair in self._cut or not self.off.isdisjoint(pair):
            return None
        if self._radio.links is not None:
            return self._radio.links.get(pair)
        step = self._by_range.get((min(pair), max(pair)))
        return None if step is None else self._shapes[step]


class WorldDriver:
    """Keeps a world up with a clock, and tells a carrier and a journal what changed."""

    def __init__(
        self,
        world: World,
        clock: Clock,
        journal: Journal,
        on_links: Callable[[LinkChanges], None],
        on_power: Callable[[int, bool], None],
    ) -> None:
        self._world = world
        self._clock = clock
        self._journal = journal
        self._on_links = on_links
        self._on_power = on_power
        self._recorded_links: set[Pair] = set()
        self._recorded_positions: dict[int, Point] = {}

    def start(self, changes: Sequence[tuple[float, Change]]) -> None:
        self._update()
        self.record_positions()
        for time, change in changes:
            self._clock.call_at(time, self.apply, change)
        if self._world.is_moving:
            self._clock.call_at(TICK, self._tick, 1)

    def apply(self, change: Change) -> None:
        self._world.apply(change)
        self._update()
        self.record_positions()
        if isinstance(change, Power):
            self._journal.record("node_up" if change.on else "node_down", node=change.node)
            self._on_power(change.node, change.on)

    def record_positions(self) -> None:
        moved = {
            node: point
            for node, point in enumerate(self._world.positions)
            if self._recorded_positions.get(node) != point
        }
        if moved:
            self._recorded_positions.update(moved)
            rounded = {node: [round(x, 2), round(y, 2)] for node, (x, y) in moved.items()}
            self._journal.record("positions", positions=rounded)

    def _tick(self, number: int) -> None:
        self._update()
        if number % _TICKS_PER_POSITION_RECORD == 0:
            self.record_positions()
        self._clock.call_at((number + 1) * TICK, self._tick, number + 1)

    def _update(self) -> None:
        changes, links = self._world.advance(self._clock.now()), self._world.links
        self._on_links(changes)
        for first, second in changes:
            pair = min(first, second), max(first, second)
            linked = (first, second) in links or (second, first) in links
            if linked != (pair in self._recorded_links):
                self._recorded_links ^= {pair}
                self._journal.record("link_up" if linked else "link_down", between=pair)
