"""Random waypoint, started in its steady state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from emu.models.mobility.base import Mobility, Placement, require_steady
from emu.models.mobility.path import Still, Trajectory, Waypoint, WaypointPath
from emu.spec.types import Point, Speeds, Times


@dataclass(frozen=True)
class RandomWaypoint(Mobility):
    """Goes straight to a random point, pauses, and draws the next."""

    speed: Speeds = (1.0, 10.0)
    pause: Times = (0.0, 0.0)

    def __post_init__(self) -> None:
        require_steady(self.speed)

    def trajectory(self, placement: Placement) -> Trajectory:
        if self.speed[1] == 0:
            return Still(placement.start())
        return WaypointPath(self._waypoints(placement))

    def _waypoints(self, placement: Placement) -> Iterator[Waypoint]:
        if placement.position is None:
            time, start, (target, travel, pause) = self._trip_in_progress(placement)
        else:
            time, start = 0.0, placement.position
            target, travel, pause = self._trip(placement, start)
        yield Waypoint(time, *start)
        while True:
            yield Waypoint(time + travel, *target)
            time += travel + pause
            yield Waypoint(time, *target)
            target, travel, pause = self._trip(placement, target)

    def _trip(self, placement: Placement, start: Point) -> tuple[Point, float, float]:
        target, random = placement.anywhere(), placement.random
        travel = math.dist(start, target) / random.uniform(*self.speed)
        return target, travel, random.uniform(*self.pause)

    def _trip_in_progress(
        self, placement: Placement
    ) -> tuple[float, Point, tuple[Point, float, float]]:
        """The trip that time 0 falls into, and when and where it began.

        A moment falls into a trip with a chance in proportion to the trip's length in time. So
        accepting trips with that chance, then a uniform moment in one, is the exact steady state.
        """
        longest = math.hypot(*placement.area) / self.speed[0] + self.pause[1]
        while True:
            start = placement.anywhere()
            trip = _, travel, pause = self._trip(placement, start)
            elapsed = placement.random.uniform(0, longest)
            if elapsed < travel + pause:
                return -elapsed, start, trip
