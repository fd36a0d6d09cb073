"""Orders the nodes that could attack, by one of the ways to choose among them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from emu.models.radio.shape import Shape
from emu.models.radio.world import World
from emu.spec.context import Reading
from emu.spec.types import Pair

Graph: TypeAlias = Mapping[int, Sequence[int]]

_MOMENTS = 20
_USUAL_DURATION = 60.0
_MOST_PAIRS = 40
_MOST_LOSS = 0.5  # of a link that routes would use


def _last(spare: list[int], reading: Reading, period: tuple[float, float]) -> list[int]:
    return spare


def _random(spare: list[int], reading: Reading, period: tuple[float, float]) -> list[int]:
    return reading.random("attackers").sample(spare, len(spare))


def _central(spare: list[int], reading: Reading, period: tuple[float, float]) -> list[int]:
    """By their share of the flows' shortest paths, over the time of the attack."""
    shares, pairs = defaultdict[int, float](float), _pairs(reading)
    for graph in _graphs(reading, period):
        for source, destination in pairs:
            there, back = _shortest(graph, source), _shortest(graph, destination)
            if destination in there:
                length, paths = there[destination]
                for node, (hops, ways) in there.items():
                    if node in back and hops + back[node][0] == length:
                        shares[node] += ways * back[node][1] / paths
    return sorted(spare, key=lambda node: -shares[node])


def _ends(spare: list[int], reading: Reading, period: tuple[float, float]) -> list[int]:
    """Each in turn is the one most often next to the flows' ends that have no attacker yet."""
    ends = {node for pair in _pairs(reading) for node in pair}
    beside = defaultdict[int, set[tuple[int, int]]](set)
    for moment, graph in enumerate(_graphs(reading, period)):
        for end in ends:
            for node in graph.get(end, ()):
                beside[node].add((moment, end))
    order, left, covered = list[int](), list(spare), Counter[tuple[int, int]]()
    while left and len(order) < _MOST_PAIRS:
        best = max(left, key=lambda node: math.fsum(4.0 ** -covered[at] for at in beside[node]))
        covered.update(beside[best])
        order.append(best)
        left.remove(best)
    return order + left


PLACEMENTS: dict[str, Callable[[list[int], Reading, tuple[float, float]], list[int]]] = {
    "last": _last,
    "random": _random,
    "central": _central,
    "ends": _ends,
}


def ranked(
    placement: str | None, spare: list[int], reading: Reading, period: tuple[float, float]
) -> list[int]:
    """Nodes that are absent all that time come last."""
    order, nodes = PLACEMENTS[placement or "last"](spare, reading, period), reading.known["nodes"]
    return sorted(order, key=lambda node: not nodes[node].is_there(*period))


def _pairs(reading: Reading) -> list[Pair]:
    """The flows' ends, or without flows any nodes."""
    random, nodes = reading.random("pairs"), range(len(reading.known["nodes"]))
    pairs = [(flow.source, flow.destination) for flow in reading.known["traffic"]]
    pairs = pairs or [(random.choice(nodes), random.choice(nodes)) for _ in range(_MOST_PAIRS)]
    return random.sample(pairs, min(len(pairs), _MOST_PAIRS))


def _graphs(reading: Reading, period: tuple[float, float]) -> Iterator[Graph]:
    known, (start, stop) = reading.known, period
    links = known["links"]
    listed = (
        None
        if links is None
        else {
            pair: Shape()
            for link in links
            if (link.loss or 0) <= _MOST_LOSS
            for pair in link.pairs()
        }
    )
    trajectories = [node.trajectory for node in known["nodes"]]
    world = World(trajectories, known["radio"].range, [Shape()], 0.0, listed)
    span = max(0.0, min(stop, known["duration"] or start + _USUAL_DURATION) - start)
    moments = _MOMENTS if world.is_moving and listed is None else 1
    for moment in range(moments):
        world.advance(time := start + span * (moment + 0.5) / moments)
        there = {node.index for node in known["nodes"] if node.is_there(time, time)}
        graph = defaultdict(list)
        for sender, receiver in world.links:
            if sender in there and receiver in there:
                graph[sender].append(receiver)
        yield graph


def _shortest(graph: Graph, source: int) -> dict[int, tuple[int, int]]:
    """For each node that is reached, the hops and the number of shortest paths."""
    found, front, hops = {source: (0, 1)}, [source], 0
    while front:
        ways, hops = Counter[int](), hops + 1
        for node in front:
            for neighbour in graph.get(node, ()):
                if neighbour not in found:
                    ways[neighbour] += found[node][1]
        found |= {node: (hops, count) for node, count in ways.items()}
        front = list(ways)
    return found
