"""Motion along a grid of streets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, TypeAlias

from emu.models.mobility.base import Mobility, Placement, require_steady
from emu.models.mobility.path import Trajectory, Waypoint, WaypointPath
from emu.spec.types import Length, Point, Speeds
from emu_daemon.options import Share

_Step: TypeAlias = tuple[int, int]  # in blocks: a heading, or a crossing as seen from the origin
_HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))


class _Grid(NamedTuple):
    columns: int
    rows: int

    def leads_on(self, crossing: _Step, heading: _Step) -> bool:
        column, row = _after(crossing, heading)
        return 0 <= column <= self.columns and 0 <= row <= self.rows

    def any_street(self, random: Random) -> tuple[_Step, _Step]:
        """A crossing and a heading from it. Each side of a block is as likely as any other."""
        while True:
            crossing = random.randint(0, self.columns), random.randint(0, self.rows)
            if self.leads_on(crossing, heading := random.choice(_HEADINGS)):
                return crossing, heading


@dataclass(frozen=True)
class Manhattan(Mobility):
    """Follows a grid of streets, and at each crossing draws a speed and may turn."""

    speed: Speeds = (1.0, 10.0)
    block: Length = 100.0
    turn: Share = 0.5  # left and right are equally likely

    def __post_init__(self) -> None:
        require_steady(self.speed)

    def trajectory(self, placement: Placement) -> Trajectory:
        placement.require_inside()
        grid = _Grid(*(math.floor(round(side / self.block, 9)) for side in placement.area))
        if 0 in grid:
            raise ValueError(f"no block of {self.block:g} m fits the area; give a smaller `block`")
        return WaypointPath(self._waypoints(placement, grid))

    def _waypoints(self, placement: Placement, grid: _Grid) -> Iterator[Waypoint]:
        random, time = placement.random, 0.0
        here, crossing, heading = self._start(placement, grid)
        yield Waypoint(time, *here)
        slowest, fastest = self.speed
        if fastest == 0:
            return
        # In the steady state, a speed is met in proportion to the time that a block takes at it.
        speed = slowest * (fastest / slowest) ** random.random()
        while True:
            target = crossing[0] * self.block, crossing[1] * self.block
            time, here = time + math.dist(here, target) / speed, target
            yield Waypoint(time, *here)
            east, north = heading
            if random.random() < self.turn or not grid.leads_on(crossing, heading):
                turns = (-north, east), (north, -east)
                heading = random.choice([way for way in turns if grid.leads_on(crossing, way)])
            crossing, speed = _after(crossing, heading), random.uniform(slowest, fastest)

    def _start(self, placement: Placement, grid: _Grid) -> tuple[Point, _Step, _Step]:
        """Where the node is, the crossing that it makes for, and its heading there."""
        random = placement.random
        if placement.position is not None:
            column, row = (round(coordinate / self.block) for coordinate in placement.position)
            nearest = min(column, grid.columns), min(row, grid.rows)
            return placement.position, nearest, random.choice(_HEADINGS)
        (column, row), (east, north) = grid.any_street(random)
        part = random.random()
        here = (column + part * east) * self.block, (row + part * north) * self.block
        return here, (column + east, row + north), (east, north)


def _after(crossing: _Step, heading: _Step) -> _Step:
    return crossing[0] + heading[0], crossing[1] + heading[1]
