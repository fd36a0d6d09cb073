"""What every propagation model is."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random

_THRESHOLD_DBM = -64.4  # ns-2's: 0.28 W after 250 m of two-ray ground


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
    return _THRESHOLD_DBM + 10 * math.log10(power)
