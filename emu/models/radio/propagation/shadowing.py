"""Log-distance path loss with log-normal shadowing, as in ns-2."""

from dataclasses import dataclass
from random import Random
from typing import Annotated

from emu.models.radio.propagation.base import Fading
from emu.spec.types import Exponent
from emu_daemon.options import Quantity


@dataclass(frozen=True)
class Shadowing(Fading):
    """Power falls with a power of the distance, and varies normally in dB from frame to frame."""

    exponent: Exponent = 2.7
    deviation: Annotated[float, Quantity("number", 0, 30)] = 4.0  # dB

    def path_loss(self, metres: float) -> float:
        return float(max(metres, 1.0) ** self.exponent)

    def gains(self, random: Random, count: int) -> list[float]:
        gauss, bels = random.gauss, self.deviation / 10
        return [10 ** gauss(0, bels) for _ in range(count)]

    @property
    def highest_gain(self) -> float:
        return 10 ** (4 * self.deviation / 10)
