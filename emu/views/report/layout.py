"""Places the nodes of an explicit graph, whose positions mean nothing.

Distance on the page follows distance in hops: pairs are pulled towards it in ever smaller steps.
"""

import cmath
from collections.abc import Iterable, Sequence
from itertools import combinations
from random import Random

from emu.spec.types import Point

_LINK_LENGTH = 200.0
_MOST_MOVES = 3_000_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 6, 400
_LAST_STEP = 0.02


def laid_out(node_count: int, links: Iterable[tuple[int, int]]) -> list[Point]:
    neighbours: list[set[int]] = [set() for _ in range(node_count)]
    for first, second in links:
        neighbours[first].add(second)
        neighbours[second].add(first)
    hops = [_hops_from(node, neighbours) for node in range(node_count)]
    apart = 1 + max((max(reach.values()) for reach in hops), default=0)  # for want of a path
    pairs = [(a, b, hops[a].get(b, apart)) for a, b in combinations(range(node_count), 2)]
    random = Random(0)
    points = [complex(random.random(), random.random()) for _ in range(node_count)]
    rounds = max(_FEWEST_ROUNDS, min(_MOST_ROUNDS, _MOST_MOVES // (len(pairs) + 1)))
    for number in range(rounds):
        step = apart**2 * (_LAST_STEP / apart**2) ** (number / (rounds - 1))
        random.shuffle(pairs)
        for first, second, wanted in pairs:
            gap = points[first] - points[second] or 1e-6
            move = min(1, step / wanted**2) * (1 - wanted / abs(gap)) * gap / 2
            points[first] -= move
            points[second] += move
    return [(_LINK_LENGTH * at.real, _LINK_LENGTH * at.imag) for at in _levelled(points)]


def _hops_from(start: int, neighbours: Sequence[set[int]]) -> dict[int, int]:
    hops, queue = {start: 0}, [start]
    for node in queue:
        for other in neighbours[node] - hops.keys():
            hops[other] = hops[node] + 1
            queue.append(other)
    return hops


def _levelled(points: list[complex]) -> list[complex]:
    """With the long axis across the page, and the first node on the left."""
    if not points:
        return []
    centre = sum(points) / len(points)
    turn = cmath.rect(1, -cmath.phase(sum((point - centre) ** 2 for point in points)) / 2)
    if ((points[0] - centre) * turn).real > 0:
        turn = -turn
    return [(point - centre) * turn for point in points]
