"""A scenario: everything that a run needs, checked and with nothing left to choose."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Annotated

from nacl.bindings import crypto_sign_seed_keypair

from emu.addressing import index_of
from emu.errors import OptionError
from emu.models.mobility import MOBILITY
from emu.models.mobility.base import Mobility
from emu.models.mobility.static import Static
from emu.models.radio import RADIO
from emu.models.radio.base import Antennas, Medium, Radio, Setup, Tally
from emu.models.radio.changes import Change, Move
from emu.models.radio.energy import Energy
from emu.models.radio.link import LinkRadio
from emu.models.radio.shape import Link, Shape
from emu.models.radio.world import World
from emu.models.traffic.flow import Flow
from emu.spec.attacks import Assignment, AttacksForm
from emu.spec.context import random_stream
from emu.spec.events import EventsForm
from emu.spec.forms import AmountOrWord, ListOf
from emu.spec.kinds import Key, Record
from emu.spec.nodes import MOST_NODES, Node, NodesForm
from emu.spec.routing import ROUTING
from emu.spec.traffic import TrafficForm
from emu.spec.types import Area, Name, Pair
from emu_daemon.host import Clock, Keys
from emu_daemon.options import Period, Quantity, Seconds
from emu_daemon.plans import Routing, is_insider
from emu_daemon.wire.addresses import Address, dotted

FORMAT = 1
AUTO = "auto"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The fields are the keys of a topology file. They are read in this order, so the form of
    each may use those above it."""

    name: Name
    seed: Annotated[int, Quantity("count", 0, 2**53 - 1)] = 1
    duration: Period | None = None
    warmup: Seconds = 0.0
    drain: Seconds = 2.0
    time_scale: Annotated[float | str, AmountOrWord(Quantity("number", 0.01, 1000), AUTO)] = 1.0
    processes: Annotated[
        int | str, AmountOrWord(Quantity("count", 1, MOST_NODES), AUTO, "each")
    ] = AUTO
    area: Area = (600.0, 600.0)
    radio: Annotated[Radio, RADIO] = field(default_factory=LinkRadio)
    energy: Annotated[Energy, Record(Energy)] | None = None
    routing: Annotated[Routing | None, ROUTING] = field(default_factory=Routing)
    mobility: Annotated[Mobility, MOBILITY] = field(default_factory=Static)
    nodes: Annotated[tuple[Node, ...], NodesForm()]
    links: Annotated[tuple[Link, ...], ListOf(Record(Link, "between"))] | None = None
    flows: Annotated[tuple[Flow, ...], TrafficForm(), Key("traffic")] = ()
    attacks: Annotated[tuple[Assignment, ...], AttacksForm()] = ()
    events: Annotated[tuple[Change, ...], EventsForm()] = ()
    warnings: Annotated[tuple[str, ...], Key(None)] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if self.warmup >= self.end:
            raise OptionError("warmup", f"give a time before the end at {self.end:g} s")
        _ = self.graph
        plans = defaultdict(list)
        for node, plan in self.attacks:
            plans[node].append(plan)
        armed = tuple(replace(node, attacks=tuple(plans[node.index])) for node in self.nodes)
        object.__setattr__(self, "nodes", armed)
        if self.radio.carrier == "kernel":
            for key, task in self.beyond_the_kernel():
                raise OptionError(key, f"the kernel carrier cannot {task}; remove radio.carrier")

    def beyond_the_kernel(self) -> Iterator[tuple[str, str]]:
        """What only the relay can do, each with the key that asks for it."""
        if not self.radio.runs_in_kernel:
            yield "radio", "run this radio model"
        if self.time_scale == AUTO:
            yield "time_scale", "wait"
        if self.energy is not None:
            yield "energy", "count energy"
        if self.listeners:
            yield "radio", "let a plug-in overhear"

    def remarks(self) -> Iterator[tuple[str, str]]:
        """What is valid, but unlikely to be meant."""
        if late := sum(flow.start >= self.end for flow in self.flows):
            yield "duration", f"the run ends before {late} of its flows start"
        if late := sum(plan.start >= self.end for _, plan in self.attacks):
            yield "duration", f"the run ends before {late} of its attacks start"
        if self.routing and (parameters := self.routing.parameters).hellos:
            silence = parameters.allowed_hello_loss * parameters.hello_interval
            if parameters.active_route_timeout <= silence:
                yield "routing", f"RFC 3561 needs an active_route_timeout above {silence:g} s"
        if self.energy and not self.radio.counts_airtime and not any(s.rate for s in self._shapes):
            yield "energy", "frames take no time without radio.rate, so only `idle` counts"
        if self.links is not None and any(isinstance(event, Move) for event in self.events):
            yield "events", "moving does not change explicit links; use cut and restore"

    @property
    def end(self) -> float:
        """When the flows stop at the latest."""
        return math.inf if self.duration is None else self.duration

    @property
    def least_time_scale(self) -> float:
        return 1.0 if isinstance(self.time_scale, str) else self.time_scale

    def random(self, *purpose: object) -> Random:
        return random_stream(self.seed, *purpose)

    @cached_property
    def graph(self) -> dict[Pair, Shape] | None:
        """The links that the file lists, instead of a range."""
        if self.links is None:
            return None
        graph, base = {}, self.radio.shape_of_listed_links()
        for link in self.links:
            for pair in link.pairs():
                if pair in graph:
                    ends = " and ".join(self.nodes[node].name for node in pair)
                    raise OptionError("links", f"the link of {ends} is listed twice; remove one")
                graph[pair] = link.applied_to(base)
        return graph

    @property
    def _shapes(self) -> Iterable[Shape]:
        return self.radio.shapes() if self.graph is None else self.graph.values()

    @property
    def is_shaped(self) -> bool:
        return any(shape != Shape(queue=shape.queue) for shape in self._shapes)

    @property
    def listeners(self) -> set[int]:
        """The nodes with a plug-in that overhears."""
        return {
            node.index
            for node in self.nodes
            if any(plan.kind.overhears() for plan in node.attacks)
            or (node.routing and any(plan.kind.overhears() for plan in node.routing.defences))
        }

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
        files = [*(plan.file for plan in defences), *(plan.file for _, plan in self.attacks)]
        return {file.path for file in files if file}

    def name_at(self, address: Address) -> str:
        index = index_of(address)
        return self.nodes[index].name if 0 <= index < len(self.nodes) else dotted(address)

    def send_times(self, flow: int) -> Iterator[float]:
        return self.flows[flow].send_times(self.end, self.random("flow", flow))

    def world(self) -> World:
        radio, trajectories = self.radio, [node.trajectory for node in self.nodes]
        return World(
            trajectories, radio.range, radio.shapes(), radio.fade_start, self.graph, self.energy
        )

    def world_at(self, time: float) -> World:
        world = self.world()
        for event in self.events:
            if event.at <= time:
                event.apply(world)
        world.advance(time)
        return world

    def medium(self, world: World, clock: Clock, antennas: Antennas, tally: Tally) -> Medium:
        told = {n.index for n in self.nodes if n.routing and n.routing.parameters.link_feedback}
        listening = self.listeners, self.random("overhearing")
        return self.radio.medium(
            Setup(world, clock, self.random("radio"), antennas, tally, told, *listening)
        )


TOPOLOGY = Record(Scenario)
