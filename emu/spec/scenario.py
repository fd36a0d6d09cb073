"""A scenario: everything that a run needs, checked and with nothing left to choose."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from random import Random

from nacl.bindings import crypto_sign_seed_keypair

from emu.addressing import address_of, index_of
from emu.models.mobility.path import Mobility, Point, Trajectory
from emu.models.radio.changes import Change
from emu.models.radio.settings import Radio
from emu.models.radio.world import World
from emu.models.traffic.flow import Flow
from emu_daemon.host import Keys
from emu_daemon.plans import AttackPlan, Routing, is_insider
from emu_daemon.wire.addresses import Address, dotted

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
    warmup: float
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

    @cached_property
    def keys(self) -> dict[Address, Keys]:
        """For the insiders whose defences need them. The seed decides them, so runs repeat."""
        pairs = {
            node.address: crypto_sign_seed_keypair(self.random("key", node.index).randbytes(32))
            for node in self.nodes
            if node.routing and is_insider(node.attacks) and node.routing.needs_keys
        }
        public = {address: pair[0] for address, pair in pairs.items()}
        return {address: Keys(pair[1], public) for address, pair in pairs.items()}

    @cached_property
    def plugin_files(self) -> set[Path]:
        defences = (plan for node in self.nodes if node.routing for plan in node.routing.defences)
        attacks = (plan for node in self.nodes for plan in node.attacks)
        return {plan.file for plan in defences if plan.file} | {
            plan.file for plan in attacks if plan.file
        }

    def name_at(self, address: Address) -> str:
        index = index_of(address)
        return self.nodes[index].name if 0 <= index < len(self.nodes) else dotted(address)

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
