"""Moves the world on with a clock."""

from collections.abc import Callable, Iterable, Sequence

from emu.models.radio.base import Tally
from emu.models.radio.changes import Change, Down, Power
from emu.models.radio.drain import Drain
from emu.models.radio.world import LinkChanges, World
from emu.spec.types import Pair, Point
from emu_daemon.host import Clock, Journal

TICK = 0.05  # seconds between looks at moving nodes: 1 m at 20 m/s
_TICKS_PER_POSITION_RECORD = 20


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
        self.drain: Drain | None = None
        self._world = world
        self._clock = clock
        self._journal = journal
        self._on_links = on_links
        self._on_power = on_power
        self._recorded_links: set[Pair] = set()
        self._recorded_positions: dict[int, Point] = {}

    def start(self, changes: Sequence[Change]) -> None:
        self._update()
        self.record_positions()
        for change in changes:
            self._clock.call_at(change.at, self.apply, change)
        if self._world.is_moving:
            self._clock.call_at(TICK, self._tick, 1)

    def drain_batteries(self, tally: Tally, moments: Iterable[float]) -> None:
        if self._world.batteries is not None:
            self.drain = Drain(self._world.batteries, self._clock, tally, self._on_empty)
            self.drain.start(moments)

    def _on_empty(self, node: int) -> None:
        self._journal.record("battery_empty", node=node)
        if node not in self._world.off:
            self.apply(Down(self._clock.now(), node))

    def apply(self, change: Change) -> None:
        if isinstance(change, Power) and self._world.batteries is not None:
            battery = self._world.batteries[change.node]
            battery.settle(self._clock.now())
            if change.on and battery.left <= 0:
                return
            battery.is_on = change.on
        change.apply(self._world)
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
