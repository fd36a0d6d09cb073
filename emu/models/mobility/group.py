"""Reference point group mobility."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import Annotated

from emu.models.mobility.base import Placement
from emu.models.mobility.path import Trajectory, Waypoint, WaypointPath
from emu.models.mobility.random_waypoint import RandomWaypoint
from emu.spec.types import MOST_NODES, Length, Point, Speed
from emu_daemon.options import Quantity


@dataclass(frozen=True)
class Group(RandomWaypoint):
    """Each group's centre moves by random waypoint, and its members wander around it."""

    size: Annotated[int, Quantity("count", 1, MOST_NODES)] = 5  # in the order of the nodes
    radius: Length = 50.0
    wander: Speed = 1.0  # of a member, as seen from the centre

    def trajectory(self, placement: Placement) -> Trajectory:
        placement.require_inside()
        (width, height), radius = placement.area, self.radius
        inner = width - 2 * radius, height - 2 * radius  # so that a whole group fits
        if min(inner) < 1:
            raise ValueError(f"a group's radius of {radius:g} m does not fit the area; reduce it")
        random = placement.common_random("group", placement.index // self.size)
        corner = super().trajectory(replace(placement, area=inner, position=None, random=random))
        start = placement.position and tuple(
            own - radius - other for own, other in zip(placement.position, corner(0.0), strict=True)
        )
        offset = WaypointPath(self._offsets(start, placement.random))

        def position(time: float) -> Point:
            (x, y), (east, north) = corner(time), offset(time)
            # Only a member that is still on its way to the group can meet a wall.
            return min(max(x + radius + east, 0), width), min(max(y + radius + north, 0), height)

        return position

    def _offsets(self, start: Point | None, random: Random) -> Iterator[Waypoint]:
        time, here = 0.0, start or self._nearby(random)
        yield Waypoint(time, *here)
        speed = self.wander
        if start and math.hypot(*start) > self.radius:
            speed = max(speed, self.speed[1])  # it hurries to join the others
        while speed:
            target = self._nearby(random)
            time, here, speed = time + math.dist(here, target) / speed, target, self.wander
            yield Waypoint(time, *here)

    def _nearby(self, random: Random) -> Point:
        distance, angle = self.radius * math.sqrt(random.random()), random.uniform(0, math.tau)
        return distance * math.cos(angle), distance * math.sin(angle)
