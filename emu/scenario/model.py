"""A scenario: everything that a run needs, checked and with nothing left to choose."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random

from daemon.node import AttackPlan, Routing
from daemon.wire.addresses import Address
from emu.addressing import address_of
from emu.mobility.path import Mobility, Point, Trajectory
from emu.radio.changes import Change
from emu.radio.settings import Radio
from emu.radio.world import World
from emu.traffic.flow import Flow

FORMAT = 1
MOST_NODES = 1000  # a Linux bridge has 1,023 ports


def random_stream(seed: int, *purpose: object) -> Random:
    """Each purpose has its own stream, so that changing one thing leaves the others' draws."""
    return Random("/".join(map(str, (seed, *purpose))))


@dataclass(frozen=True)
class Node:
    index: int
    name: str
    routing: Routing | None  # None for a node without a daemon
    mobility: Mobility
    position: Point | None  # as the file gives it
    trajectory: Trajectory = field(compare=False, repr=False)
    attacks: tuple[AttackPlan, ...] = ()

    @property
    def address(self) -> Address:
        return address_of(self.index)


@dataclass(frozen=True)
class Scenario:
    name: str
    seed: int
    duration: float | None
    drain: float
    time_scale: float
    area: Point
    nodes: tuple[Node, ...]
    radio: Radio
    routing: Routing | None
    mobility: Mobility
    flows: tuple[Flow, ...]
    events: tuple[tuple[float, Change], ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def end(self) -> float:
        """When the flows stop at the latest."""
        return math.inf if self.duration is None else self.duration

    def random(self, *purpose: object) -> Random:
        return random_stream(self.seed, *purpose)

    def send_times(self, flow: int) -> Iterator[float]:
        return self.flows[flow].send_times(self.end, self.random("flow", flow))

    def world(self) -> World:
        return World(self.radio, [node.trajectory for node in self.nodes])

    def world_at(self, time: float) -> World:
        world = self.world()
        for when, change in self.events:
            if when <= time:
                world.apply(change)
        world.advance(time)
        return world
