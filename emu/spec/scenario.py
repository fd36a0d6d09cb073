"""A scenario: everything that a run needs, checked and with nothing left to choose."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, MutableSequence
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
from emu.models.mobility.path import at_height, height_of
from emu.models.mobility.static import Static
from emu.models.radio import RADIO
from emu.models.radio.aliases import Aliases
from emu.models.radio.base import Antennas, Medium, Radio, Setup, Tally
from emu.models.radio.changes import Change, Move
from emu.models.radio.energy import Energy
from emu.models.radio.link import LinkRadio
from emu.models.radio.presence import with_presence
from emu.models.radio.shape import Link, Shape
from emu.models.radio.world import World
from emu.models.traffic.bulk import Bulk
from emu.models.traffic.flow import Flow
from emu.spec.attacks import Assignment, AttacksForm
from emu.spec.context import random_stream
from emu.spec.events import EventsForm
from emu.spec.forms import AmountOrWord
from emu.spec.kinds import Key, Record
from emu.spec.links import LinksForm
from emu.spec.nodes import Node, NodesForm
from emu.spec.routing import ROUTING
from emu.spec.traffic import TrafficForm
from emu.spec.types import MOST_NODES, Area, Name, Pair
from emu_daemon.host import Clock
from emu_daemon.keys import Keys
from emu_daemon.observing.features import SHORTEST_WINDOW
from emu_daemon.options import Period, Quantity, Seconds
from emu_daemon.plans import Routing, is_insider
from emu_daemon.routing.plugin import overrides
from emu_daemon.wire.addresses import Address, dotted
from emu_daemon.wire.ethernet import control_test

FORMAT = 1
AUTO = "auto"
_OUTSIDE_HELLOS = 0.05, 60.0  # real seconds that the shipped outside routers all accept
_CONVERGENCE = 10  # hello intervals that an outside router needs for a few hops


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
    ipv6: bool = False
    observe: Annotated[float, Quantity("time", SHORTEST_WINDOW, 1e6)] | None = None
    radio: Annotated[Radio, RADIO] = field(default_factory=LinkRadio)
    energy: Annotated[Energy, Record(Energy)] | None = None
    routing: Annotated[Routing | None, ROUTING] = field(default_factory=Routing)
    mobility: Annotated[Mobility, MOBILITY] = field(default_factory=Static)
    nodes: Annotated[tuple[Node, ...], NodesForm()]
    links: Annotated[tuple[Link, ...], LinksForm()] | None = None
    traffic: Annotated[tuple[Flow | Bulk, ...], TrafficForm()] = ()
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
        for routing in (node.routing for node in self.nodes):
            if routing and routing.outside and routing.outside.command:
                least, most = (limit / self.least_time_scale for limit in _OUTSIDE_HELLOS)
                if not least <= routing.parameters.hello_interval <= most:
                    raise OptionError(
                        "routing", f"give a hello_interval of {least:g} to {most:g} s"
                    )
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
        if self.listeners or self.monitors:
            yield "radio", "let a node overhear"

    def beyond_the_simulator(self) -> Iterator[str]:
        """What keeps wall time, and so runs only live."""
        for node in self.nodes:
            if node.routing and node.routing.outside:
                yield f"the router `{node.routing.protocol}`"
            if node.run:
                yield f"the programs of {node.name}"
        if self.transfers:
            yield "TCP flows"

    def remarks(self) -> Iterator[tuple[str, str]]:
        """What is valid, but unlikely to be meant."""
        if late := sum(flow.start >= self.end for flow in self.traffic):
            yield "duration", f"the run ends before {late} of its flows start"
        if late := sum(plan.start >= self.end for _, plan in self.attacks):
            yield "duration", f"the run ends before {late} of its attacks start"
        nodes = self.nodes
        if any(len({plan.insider for plan in node.attacks}) > 1 for node in nodes):
            yield "attacks", "a node with any outsider's attack is an outsider for the whole run"
        if gone := sum(
            plan.start < self.end and not nodes[node].is_there(plan.start, min(plan.stop, self.end))
            for node, plan in self.attacks
        ):
            yield "attacks", f"{gone} of its attackers are absent for all of their attack"
        if gone := sum(
            not all(
                nodes[end].is_there(f.start, min(f.stop, self.end))
                for end in (f.source, f.destination)
            )
            for f in self.traffic
            if f.start < self.end
        ):
            yield "traffic", f"{gone} of its flows have an end that is absent all their time"
        if self.routing and (parameters := self.routing.parameters).hellos:
            silence = parameters.allowed_hello_loss * parameters.hello_interval
            if parameters.active_route_timeout <= silence:
                yield "routing", f"RFC 3561 needs an active_route_timeout above {silence:g} s"
        if (
            self.transfers
            and not self.radio.counts_airtime
            and not all(s.rate for s in self._shapes)
        ):
            yield "traffic", "without radio.rate, a TCP flow measures only this host"
        routers = {node.routing.outside for node in nodes if node.routing}
        if len(routers) > 1:
            yield "nodes", "its nodes run routers that do not understand each other"
        if self.routing and self.routing.outside:
            first = max(self.warmup, min((flow.start for flow in self.traffic), default=math.inf))
            if first < (needed := _CONVERGENCE * self.routing.parameters.hello_interval):
                yield (
                    "traffic",
                    f"routes take a while; start flows, or end a warmup, at {needed:g} s",
                )
        if self.energy and not self.radio.counts_airtime and not any(s.rate for s in self._shapes):
            yield "energy", "frames take no time without radio.rate, so only `idle` counts"
        if self.links is not None and any(isinstance(event, Move) for event in self.events):
            yield "events", "moving does not change explicit links; use cut and restore"

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """Those over UDP, whose packets are followed one by one."""
        return tuple(flow for flow in self.traffic if isinstance(flow, Flow))

    @cached_property
    def transfers(self) -> tuple[Bulk, ...]:
        return tuple(flow for flow in self.traffic if isinstance(flow, Bulk))

    @property
    def runs_commands(self) -> bool:
        return any(node.run or (node.routing and node.routing.outside) for node in self.nodes)

    @cached_property
    def is_control(self) -> Callable[[bytes], bool]:
        """Tells a frame with any router's message from one with data."""
        return control_test({n.routing.port for n in self.nodes if n.routing and n.routing.port})

    def has_ipv6(self, node: Node) -> bool:
        """A node without a daemon may be given any router."""
        outside = node.routing and node.routing.outside
        return self.ipv6 or not node.routing or bool(outside and outside.needs_ipv6)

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

    def nodes_with(self, *hooks: str) -> set[int]:
        """Those whose plug-ins override any."""
        return {
            node.index
            for node in self.nodes
            if any(overrides(plan.kind, *hooks) for plan in node.attacks)
            or (
                node.routing and any(overrides(plan.kind, *hooks) for plan in node.routing.defences)
            )
        }

    @property
    def listeners(self) -> set[int]:
        return self.nodes_with("on_overheard")

    @property
    def monitors(self) -> set[int]:
        """Attackers too, so that the others hear the same whoever attacks."""
        everyone = {node.index for node in self.nodes if node.routing}
        return everyone if self.observe else self.nodes_with("on_features")

    @cached_property
    def tunnel_ends(self) -> set[int]:
        return self.nodes_with("on_accomplice")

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

    @cached_property
    def absent_at_first(self) -> set[int]:
        return {n.index for n in self.nodes if not n.mobility.presence(n.index).at_first}

    @cached_property
    def changes(self) -> list[Change]:
        """The events, and the comings and goings that mobility adds."""
        return with_presence(self.events, [n.mobility.presence(n.index) for n in self.nodes])

    def world(self, *, takes_commands: bool = False) -> World:
        radio, trajectories = self.radio, [node.trajectory for node in self.nodes]
        rises = any(isinstance(event, Move) and height_of(event.to) for event in self.events)
        if rises:  # so that the run's positions have one shape from the start
            trajectories = [at_height(trajectory, 0.0) for trajectory in trajectories]
        return World(
            trajectories,
            radio.range,
            radio.shapes(),
            radio.fade_start,
            self.graph,
            off=self.absent_at_first,
            may_rise=takes_commands,
            energy=self.energy,
        )

    def world_at(self, time: float) -> World:
        world = self.world()
        for event in self.changes:
            if event.at <= time:
                event.apply(world)
        world.advance(time)
        return world

    def medium(
        self,
        world: World,
        clock: Clock,
        antennas: Antennas,
        tally: Tally,
        queues: MutableSequence[int],
    ) -> Medium:
        told = {n.index for n in self.nodes if n.routing and n.routing.parameters.link_feedback}
        posing = (
            (node, plan.start, plan.stop)
            for node, plan in self.attacks
            if overrides(plan.kind, "on_overheard")
        )
        listening = self.listeners, Aliases(clock, posing), self.random("overhearing")
        return self.radio.medium(
            Setup(
                world,
                clock,
                self.random("radio"),
                antennas,
                tally,
                queues,
                told,
                *listening,
                self.monitors,
                self.random("monitoring"),
                self.nodes_with("on_signal"),
                self.is_control,
            )
        )


TOPOLOGY = Record(Scenario)
