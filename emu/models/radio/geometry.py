"""Finds the pairs of nodes that are near each other."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import product
from math import dist

from emu.spec.types import Pair, Point

_SKIN = 0.2  # of the reach
_ROUNDING = 1e-6  # metres


class Proximity:
    """Lists the pairs that are nearly in reach, and lists them anew when nodes have moved far
    enough for that to matter."""

    def __init__(self, reach: float, *, only_crossings: bool) -> None:
        """With `only_crossings`, a distance matters only if it may have crossed the reach."""
        self.candidates: list[Pair] = []  # with the lower index first
        self._reach = reach
        self._skin = reach * _SKIN
        self._only_crossings = only_crossings
        self._listed_at: Sequence[Point] = ()
        self._left_out: Set[int] = frozenset()
        self._farthest_move = 0.0
        self._margins: list[float] = []
        self._firsts: list[int] = []
        self._seconds: list[int] = []

    def relist(self, positions: Sequence[Point], off: Set[int]) -> bool:
        """False if there was no need to. Nodes that are off are left out, since hundreds of cars
        may wait at one spot for their turn."""
        move = max(map(dist, positions, self._listed_at), default=math.inf)
        self._farthest_move = max(move, self._farthest_move)
        if self._farthest_move < self._skin / 2 and self._left_out <= off:
            return False
        self._listed_at, self._farthest_move = list(positions), 0.0
        self._left_out = frozenset(off)
        near = _within(positions, self._reach + self._skin, off)
        by_margin = sorted([(abs(apart - self._reach), pair) for pair, apart in near])
        self._margins = [margin for margin, _ in by_margin]
        self.candidates = [pair for _, pair in by_margin]
        self._firsts = [first for first, _ in self.candidates]
        self._seconds = [second for _, second in self.candidates]
        return True

    def distances(self, positions: Sequence[Point], *, of_all: bool) -> Iterator[float]:
        """Of the first candidates, as far as they matter."""
        at, firsts = positions.__getitem__, self._firsts
        if self._only_crossings and not of_all:
            firsts = firsts[: bisect_right(self._margins, 2 * self._farthest_move + _ROUNDING)]
        return map(dist, map(at, firsts), map(at, self._seconds))


def cell_of(point: Point, side: float) -> tuple[float, float]:
    return point[0] // side, point[1] // side


def cells_around(cell: tuple[float, float]) -> Iterator[tuple[float, float]]:
    """Itself too."""
    x, y = cell
    return product((x - 1, x, x + 1), (y - 1, y, y + 1))


def _within(
    positions: Sequence[Point], reach: float, off: Set[int]
) -> Iterator[tuple[Pair, float]]:
    cells = defaultdict(list)
    for node, point in enumerate(positions):
        if node not in off:
            cells[cell_of(point, reach)].append(node)
    for cell, nodes in cells.items():
        near = [node for other in cells_around(cell) for node in cells.get(other, ())]
        for first in nodes:
            here = positions[first]
            yield from [
                ((first, second), apart)
                for second in near
                if second > first and (apart := dist(here, positions[second])) <= reach
            ]
