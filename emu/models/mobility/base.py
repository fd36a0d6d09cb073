"""What every mobility model is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random

from emu.models.mobility.path import Trajectory
from emu.spec.types import Area, Point


@dataclass(frozen=True)
class Placement:
    """What a model is told about one node."""

    index: int
    area: Area
    position: Point | None
    random: Random

    def anywhere(self) -> Point:
        return self.random.uniform(0, self.area[0]), self.random.uniform(0, self.area[1])

    def start(self) -> Point:
        return self.position or self.anywhere()


@dataclass(frozen=True)
class Mobility(ABC):
    @abstractmethod
    def trajectory(self, placement: Placement) -> Trajectory:
        """Raises a ValueError for a position that it cannot start from."""

    def places(self, node: int) -> bool:
        """Whether it puts the node somewhere whatever its `position`."""
        return False

    def mismatches(self, node_count: int, unplaced: Sequence[str]) -> Iterable[str]:
        """Warnings. `unplaced` are its nodes that neither it nor a `position` places."""
        return ()
