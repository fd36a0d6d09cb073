"""What every propagation model is."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random

from emu_daemon.host import WEAKEST_SIGNAL


@dataclass(frozen=True)
class Propagation(ABC):
    @abstractmethod
    def path_loss(self, metres: float) -> float:
        """The factor by which power falls, up to a constant. It must rise with distance."""


@dataclass(frozen=True)
class Fading(Propagation):
    """On top of the path loss, each frame has a gain of its own at each receiver."""

    @abstractmethod
    def gains(self, random: Random, count: int) -> list[float]: ...

    @property
    @abstractmethod
    def highest_gain(self) -> float:
        """One that hardly a frame in 30,000 exceeds."""


def in_dbm(power: float) -> float:
    """`power` is a multiple of the weakest that a radio decodes."""
    return WEAKEST_SIGNAL + 10 * math.log10(power)
