"""Gauss-Markov motion."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from emu.models.mobility.base import Mobility, Placement
from emu.models.mobility.path import Trajectory, Waypoint, WaypointPath
from emu.spec.types import Speed, Speeds
from emu_daemon.options import Period, Quantity


@dataclass(frozen=True)
class GaussMarkov(Mobility):
    """Speed and heading drift around their means, and a node bounces off the walls."""

    speed: Speeds = (1.0, 10.0)  # each node draws its mean from this range
    alpha: Annotated[float, Quantity("number", 0, 1)] = 0.75
    speed_deviation: Speed = 1.0
    heading_deviation: Annotated[float, Quantity("number", 0, 360)] = 30.0  # degrees
    step: Period = 1.0

    def trajectory(self, placement: Placement) -> Trajectory:
        placement.require_inside()
        return WaypointPath(self._waypoints(placement))

    def _waypoints(self, placement: Placement) -> Iterator[Waypoint]:
        random, (width, height) = placement.random, placement.area
        x, y = placement.start()
        mean_speed, mean_heading = random.uniform(*self.speed), random.uniform(0, 360)
        speed_offset = random.gauss(0, self.speed_deviation)
        heading_offset = random.gauss(0, self.heading_deviation)
        renewal = math.sqrt(1 - self.alpha**2)
        for number in itertools.count():
            # The node walks an endless plane, which is folded into the area.
            yield Waypoint(number * self.step, _fold(x, width), _fold(y, height))
            distance = max(0.0, mean_speed + speed_offset) * self.step
            heading = math.radians(mean_heading + heading_offset)
            x, y = x + distance * math.cos(heading), y + distance * math.sin(heading)
            speed_offset *= self.alpha
            speed_offset += renewal * random.gauss(0, self.speed_deviation)
            heading_offset *= self.alpha
            heading_offset += renewal * random.gauss(0, self.heading_deviation)


def _fold(coordinate: float, side: float) -> float:
    coordinate %= 2 * side
    return min(coordinate, 2 * side - coordinate)
