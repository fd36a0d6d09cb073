"""Straight-line motion between timed waypoints, which every built-in model comes down to."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from emu.spec.types import Point

Trajectory: TypeAlias = Callable[[float], Point]


class Waypoint(NamedTuple):
    time: float
    x: float
    y: float


@dataclass(frozen=True)
class Still:
    point: Point

    def __call__(self, time: float) -> Point:
        return self.point


class WaypointPath:
    """Draws waypoints as they are needed, so there may be no end to them.

    Two waypoints at one time are a jump.
    """

    def __init__(self, waypoints: Iterable[Waypoint]) -> None:
        self._source = iter(waypoints)
        self._waypoints = [next(self._source)]
        self._times = [self._waypoints[0].time]
        self._leg = (math.inf,) * 7  # the last one used, which is likely to be needed again

    def __call__(self, time: float) -> Point:
        start, end, duration, x, y, east, north = self._leg
        if start <= time < end:
            part = (time - start) / duration
            return x + part * east, y + part * north
        waypoints, times = self._waypoints, self._times
        while times[-1] <= time:
            waypoint = next(self._source, None) or waypoints[-1]._replace(time=math.inf)
            waypoints.append(waypoint)
            times.append(waypoint.time)
        after = bisect_right(times, time)
        if after == 0:
            return waypoints[0].x, waypoints[0].y
        (start, x, y), (end, to_x, to_y) = waypoints[after - 1 : after + 1]
        self._leg = start, end, end - start, x, y, to_x - x, to_y - y
        return self(time)


def between(first: Waypoint, second: Waypoint, time: float) -> Point:
    (start, x0, y0), (end, x1, y1) = first, second
    part = (time - start) / (end - start)
    return x0 + part * (x1 - x0), y0 + part * (y1 - y0)
