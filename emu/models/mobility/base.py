"""What every mobility model is."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from emu.errors import OptionError
from emu.models.mobility.path import Trajectory
from emu.spec.types import Area, Point

_SLOWEST = 0.01  # m/s


class Presence(NamedTuple):
    at_first: bool
    switches: Sequence[float]  # the times after 0, in order, at which the node comes or goes

    def within(self, start: float, stop: float) -> bool:
        """Whether the node is there at any time from `start` up to `stop`."""
        passed = bisect_right(self.switches, start)
        return self.at_first == (passed % 2 == 0) or any(t < stop for t in self.switches[passed:])


ALWAYS = Presence(True, ())


@dataclass(frozen=True)
class Placement:
    """What a model is told about one node."""

    index: int
    area: Area
    position: Point | None  # x and y
    height: float  # the node keeps it, unless the model gives heights of its own
    random: Random
    common_random: Callable[..., Random]  # by purpose; the same draws for every node that asks

    def anywhere(self) -> Point:
        return self.random.uniform(0, self.area[0]), self.random.uniform(0, self.area[1])

    def start(self) -> Point:
        return self.position or self.anywhere()

    def require_inside(self) -> None:
        sides = zip(self.position or (), self.area, strict=False)
        if not all(0 <= coordinate <= side for coordinate, side in sides):
            raise ValueError("in this model a node must start inside the area; enlarge `area`")


@dataclass(frozen=True)
class Mobility(ABC):
    @abstractmethod
    def trajectory(self, placement: Placement) -> Trajectory:
        """Raises a ValueError for a position that it cannot start from."""

    def places(self, node: int) -> bool:
        """Whether it puts the node somewhere whatever its `position`."""
        return False

    def presence(self, node: int) -> Presence:
        """While a node is absent, it is off the air."""
        return ALWAYS

    def mismatches(self, node_count: int, unplaced: Mapping[int, str]) -> Iterable[str]:
        """Warnings. `unplaced` names its nodes that neither it nor a `position` places."""
        return ()


def require_steady(speed: tuple[float, float]) -> None:
    """For models that draw a speed for a distance, so that slow trips last the longest."""
    if speed[0] < _SLOWEST and speed[1] > 0:
        raise OptionError(
            "speed",
            "with speeds near 0 the nodes slow down for ever and there is no steady state; "
            f"give a lowest speed of {_SLOWEST} or more, such as [1, 10]",
        )
