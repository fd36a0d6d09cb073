"""Two-ray ground, with the antennas and the frequency of ns-2."""

from dataclasses import dataclass

from emu.models.radio.propagation.base import Propagation

_CROSSOVER = 86.2  # metres, for antennas 1.5 m high at 914 MHz


@dataclass(frozen=True)
class TwoRay(Propagation):
    """Power falls with the square of the distance up to 86 m, and then with its fourth power."""

    def path_loss(self, metres: float) -> float:
        square = max(metres * metres, 1.0)
        return square if metres < _CROSSOVER else square * square / _CROSSOVER**2
