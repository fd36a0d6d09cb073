"""Straight-line motion between timed waypoints, which every built-in model comes down to."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from emu.spec.types import Point

# Its points have a height either always or never.
Trajectory: TypeAlias = Callable[[float], Point]


class Waypoint(NamedTuple):
    time: float
    x: float
    y: float
    z: float = 0.0


@dataclass(frozen=True)
class Still:
    point: Point

    def __call__(self, time: float) -> Point:
        return self.point


class WaypointPath:
    """Draws waypoints as they are needed, so there may be no end to them.

    Two waypoints at one time are a jump. It leaves their heights to `along`.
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
        (start, x, y, _), (end, to_x, to_y, _) = waypoints[after - 1 : after + 1]
        self._leg = start, end, end - start, x, y, to_x - x, to_y - y
        return self(time)


def between(first: Waypoint, second: Waypoint, time: float) -> Point:
    (start, x0, y0, z0), (end, x1, y1, z1) = first, second
    part = (time - start) / (end - start)
    return x0 + part * (x1 - x0), y0 + part * (y1 - y0), z0 + part * (z1 - z0)


def moves(track: Sequence[Waypoint]) -> bool:
    return any(waypoint[1:] != track[0][1:] for waypoint in track)


def along(track: Sequence[Waypoint]) -> Trajectory:
    """With heights only if the track ever leaves the ground."""
    first = track[0]
    ground: Trajectory = WaypointPath(track) if moves(track) else Still((first.x, first.y))
    if all(waypoint.z == first.z for waypoint in track):
        return at_height(ground, first.z) if first.z else ground
    heights = WaypointPath([Waypoint(waypoint.time, waypoint.z, 0.0) for waypoint in track])
    return lambda time: (*ground(time), heights(time)[0])


def has_height(trajectory: Trajectory) -> bool:
    return len(trajectory(0.0)) == 3


def at_height(trajectory: Trajectory, height: float) -> Trajectory:
    """A trajectory that has heights of its own keeps them."""
    if has_height(trajectory):
        return trajectory
    if isinstance(trajectory, Still):
        return Still((*trajectory.point, height))
    return lambda time: (*trajectory(time), height)


def height_of(point: Point | None) -> float:
    return point[2] if point and len(point) == 3 else 0.0
