"""Readers for the values that several sections of a topology file share."""

from collections.abc import Callable, Sequence

from emu.errors import unknown
from emu.models.mobility.path import FARTHEST, Point
from emu.models.radio.settings import Pair
from emu.spec.inputs import units
from emu.spec.inputs.values import Value
from emu_daemon.options import LONGEST_TIME


def time(value: Value) -> float:
    return value.quantity(units.seconds, 0, LONGEST_TIME, " s")


def period(value: Value) -> float:
    return value.quantity(units.seconds, 0.001, LONGEST_TIME, " s")


def share(value: Value) -> float:
    return value.quantity(units.share)


def length(value: Value) -> float:
    return value.quantity(units.metres, 1, FARTHEST, " m")


def point(value: Value) -> Point:
    x, y = (part.quantity(units.metres, -FARTHEST, FARTHEST) for part in value.pair("[200, 0]"))
    return x, y


def span(value: Value, read: Callable[[Value], float]) -> tuple[float, float]:
    """A single value, or the lowest and the highest."""
    low, high = map(read, (value, value) if value.is_scalar else value.pair("[1, 10]"))
    if low > high:
        raise value.error("the first value is above the second; swap them")
    return low, high


class Names:
    """Finds nodes by name."""

    def __init__(self, names: Sequence[str]) -> None:
        self._indices = {name: index for index, name in enumerate(names)}

    def __len__(self) -> int:
        return len(self._indices)

    def find(self, word: str) -> int:
        """By name, or else by index, as trace files count. Raises a ValueError."""
        if word in self._indices:
            return self._indices[word]
        try:
            if 0 <= (index := units.whole_number(word)) < len(self):
                return index
        except ValueError:
            raise ValueError(unknown("node", word, self._indices)) from None
        raise ValueError(f"there is no node {index}; give a name, or 0 to {len(self) - 1}")

    def read(self, value: Value) -> int:
        try:
            return self.find(value.text("a node's name"))
        except ValueError as error:
            raise value.error(str(error)) from None

    def pair(self, value: Value) -> Pair:
        first, second = map(self.read, value.pair("[a, b]"))
        if first == second:
            raise value.error("both ends are the same node; name two")
        return first, second
