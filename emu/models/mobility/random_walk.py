"""The random walk."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from emu.models.mobility.base import Mobility, Placement
from emu.models.mobility.path import Trajectory, Waypoint, WaypointPath
from emu.spec.types import Speeds
from emu_daemon.options import Period


@dataclass(frozen=True)
class RandomWalk(Mobility):
    """Draws a new heading and speed at every step, and bounces off the walls."""

    speed: Speeds = (1.0, 10.0)
    step: Period = 10.0

    def trajectory(self, placement: Placement) -> Trajectory:
        placement.require_inside()
        return WaypointPath(self._waypoints(placement))

    def _waypoints(self, placement: Placement) -> Iterator[Waypoint]:
        random, (width, height) = placement.random, placement.area
        time, (x, y) = 0.0, placement.start()
        yield Waypoint(time, x, y)
        while True:
            speed, heading = random.uniform(*self.speed), random.uniform(0, math.tau)
            east, north, left = speed * math.cos(heading), speed * math.sin(heading), self.step
            while left > 0:
                to_side, to_end = _time_to_wall(x, east, width), _time_to_wall(y, north, height)
                leg = min(left, to_side, to_end)
                x, y = min(max(x + east * leg, 0), width), min(max(y + north * leg, 0), height)
                time, left = time + leg, left - leg
                yield Waypoint(time, x, y)
                east = -east if leg == to_side else east
                north = -north if leg == to_end else north


def _time_to_wall(coordinate: float, velocity: float, side: float) -> float:
    return ((side if velocity > 0 else 0) - coordinate) / velocity if velocity else math.inf
