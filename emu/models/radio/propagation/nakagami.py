"""Log-distance path loss with Nakagami fading."""

import math
from dataclasses import dataclass
from random import Random
from typing import Annotated

from emu.models.radio.propagation.base import Fading
from emu.spec.types import Exponent
from emu_daemon.options import Quantity

_RARITY = math.log(30_000)


@dataclass(frozen=True)
class Nakagami(Fading):
    """Power falls with a power of the distance, and is gamma distributed from frame to frame."""

    exponent: Exponent = 2.7
    m: Annotated[float, Quantity("number", 0.5, 1000)] = 1.0  # 1 is Rayleigh; more is steadier

    def path_loss(self, metres: float) -> float:
        return float(max(metres, 1.0) ** self.exponent)

    def gains(self, random: Random, count: int) -> list[float]:
        gamma, shape = random.gammavariate, self.m
        return [gamma(shape, 1 / shape) for _ in range(count)]

    @property
    def highest_gain(self) -> float:
        """By Bernstein's bound on the gamma distribution's tail."""
        return 1 + math.sqrt(2 * _RARITY / self.m) + _RARITY / self.m
