"""Finds the pairs of nodes that are near each other."""

from collections.abc import Iterator, Sequence
from math import dist

from emu.spec.types import Point

_SKIN = 0.2  # of the reach
_ROUNDING = 1e-9  # metres; a node exactly at the range is in it


class Proximity:
    """Checks only pairs that were nearly in reach, and lists those anew when nodes have moved
    far enough for that to matter."""

    def __init__(self, reach: float) -> None:
        self._reach = reach + _ROUNDING
        self._skin = reach * _SKIN
        self._listed_at: Sequence[Point] = ()
        self._candidates: list[tuple[int, int]] = []

    def pairs(self, positions: Sequence[Point]) -> dict[tuple[int, int], float]:
        """The distance of each pair within reach, with the lower index first."""
        if not self._listed_at or max(map(dist, positions, self._listed_at)) > self._skin / 2:
            self._listed_at = list(positions)
            self._candidates = sorted(_within(positions, self._reach + self._skin))
        reach = self._reach
        return {
            pair: distance
            for pair in self._candidates
            if (distance := dist(positions[pair[0]], positions[pair[1]])) <= reach
        }


def _within(positions: Sequence[Point], reach: float) -> Iterator[tuple[int, int]]:
    by_x = sorted(range(len(positions)), key=positions.__getitem__)
    for place, first in enumerate(by_x):
        here = positions[first]
        for second in by_x[place + 1 :]:
            there = positions[second]
            if there[0] - here[0] > reach:
                break
            if dist(here, there) <= reach:
                yield (first, second) if first < second else (second, first)
