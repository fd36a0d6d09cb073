"""No movement."""

from dataclasses import dataclass

from emu.models.mobility.base import Mobility, Placement
from emu.models.mobility.path import Still, Trajectory


@dataclass(frozen=True)
class Static(Mobility):
    """A node stays at its position, or at a random one."""

    def trajectory(self, placement: Placement) -> Trajectory:
        return Still(placement.start())
