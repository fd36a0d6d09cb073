"""The `attacks` section."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from emu.addressing import address_of
from emu.errors import OptionError
from emu.models.traffic.bulk import Bulk
from emu.models.traffic.flow import Flow
from emu.spec.context import Reading, Writing
from emu.spec.forms import Form, ListOf, NodeByIndex, Schema, either
from emu.spec.inputs.values import Fields, Value
from emu.spec.kinds import Record
from emu.spec.nodes import Node
from emu.spec.placement import PLACEMENTS, ranked
from emu.spec.plugins import PluginKinds
from emu_daemon.attacks.base import Attack, speaks_aodv
from emu_daemon.attacks.catalogue import ATTACKS
from emu_daemon.options import Choice, Quantity, Seconds
from emu_daemon.plans import AttackPlan

NO_ATTACK = "none"  # in datasets


class Assignment(NamedTuple):
    node: int
    plan: AttackPlan


@dataclass(frozen=True)
class Deployment:
    """The keys that every attack has."""

    nodes: Annotated[tuple[int, ...], ListOf(NodeByIndex())] | None = None
    count: Annotated[int, Quantity("count")] | None = None
    placement: Annotated[str, Choice(tuple(PLACEMENTS))] | None = None
    start: Seconds = 0.0
    stop: Seconds = math.inf
    insider: bool = True
    collude: bool | None = None

    def __post_init__(self) -> None:
        if self.placement and self.nodes is not None:
            raise OptionError("placement", "the nodes are named already; remove it, or use `count`")
        if self.stop <= self.start:
            raise OptionError("stop", f"give a time after the start at {self.start:g} s")


_DEPLOYMENT = Record(Deployment)
ATTACK_KINDS = PluginKinds(Attack, ATTACKS, _DEPLOYMENT.keys)


class _Entry(NamedTuple):
    fields: Fields
    deployment: Deployment
    plan: AttackPlan


def spare_nodes(nodes: Sequence[Node], flows: Iterable[Flow | Bulk]) -> list[int]:
    """Those that run a daemon and end no flow, the last first."""
    busy = {node for flow in flows for node in (flow.source, flow.destination)}
    return [node.index for node in reversed(nodes) if node.index not in busy and node.routing]


class AttacksForm(Form):
    def read(self, value: Value, reading: Reading) -> tuple[Assignment, ...]:
        nodes, flows = reading.known["nodes"], reading.known["traffic"]
        entries = [_read_entry(entry, reading) for entry in value.as_list()]
        named = {node for entry in entries for node in entry.deployment.nodes or ()}
        spare = [node for node in spare_nodes(nodes, flows) if node not in named]
        assignments: list[Assignment] = []
        for entry in entries:
            fields, chosen, count = (
                entry.fields,
                entry.deployment.nodes,
                entry.deployment.count or 0,
            )
            if count > len(spare) and chosen is None:
                problem = f"only {len(spare)} nodes are spare; lower it, or raise traffic's `spare`"
                raise fields["count"].error(problem)
            if chosen is None:
                period = (
                    entry.plan.start,
                    min(entry.plan.stop, reading.known["duration"] or math.inf),
                )
                chosen = tuple(ranked(entry.deployment.placement, spare, reading, period)[:count])
                spare = [node for node in spare if node not in chosen]
            for assignment in _assignments(entry, chosen):
                node = nodes[assignment.node]
                if node.routing is None:
                    problem = f"{node.name} runs no daemon; give it a routing protocol"
                    raise fields["nodes"].error(problem)
                if node.routing.outside and speaks_aodv(entry.plan.kind):
                    fits = " or ".join(n for n, kind in ATTACKS.items() if not speaks_aodv(kind))
                    problem = f"{entry.plan.type} speaks AODV, but {node.name} runs"
                    raise fields.whole.error(f"{problem} {node.routing.protocol}; try {fits}")
                if assignment in assignments:
                    raise fields.whole.error(f"{node.name} is given this attack twice; remove one")
                assignments.append(assignment)
        for fields, _, plan in entries:
            together = {node for node, other in assignments if other.type == plan.type}
            if 0 < len(together) < plan.kind.least_nodes:
                raise fields.whole.error(f"give {plan.type} {plan.kind.least_nodes} nodes or more")
        return tuple(assignments)

    def write(self, value: tuple[Assignment, ...], writing: Writing) -> list[dict[str, Any]]:
        return [_written(node, plan, writing) for node, plan in value]

    def schema(self) -> Schema:
        return {"type": "array", "items": either(*ATTACK_KINDS.mappings(_DEPLOYMENT.properties()))}


def _read_entry(entry: Value, reading: Reading) -> _Entry:
    chosen, fields = ATTACK_KINDS.read(entry, reading)
    if chosen.type == NO_ATTACK:
        raise fields["file"].error(f"`{NO_ATTACK}` is the label of honest nodes; rename the class")
    if "count" not in chosen.settings:  # a user's attack may have such an option of its own
        fields.one_of("nodes", "count")
    if "placement" in Record(chosen.kind.Options).keys:  # likewise
        fields = fields.without("placement")
    where = _DEPLOYMENT.build(fields, reading, _DEPLOYMENT.given(fields, reading))
    return _Entry(fields, where, AttackPlan(*chosen, where.start, where.stop, where.insider))


def _assignments(entry: _Entry, chosen: tuple[int, ...]) -> Iterator[Assignment]:
    """Those that collude pair up: the second becomes the `accomplice` of the first."""
    plan, collude = entry.plan, entry.deployment.collude
    if collude and not hasattr(plan.options, "accomplice"):
        raise entry.fields["collude"].error(f"{plan.type} takes no accomplice; remove this key")
    if collude and len(chosen) < 2:
        raise entry.fields["collude"].error("it takes two attackers or more to collude")
    for place, node in enumerate(chosen):
        if collude and place % 2 == 0:
            partner = chosen[place + 1 if place + 1 < len(chosen) else place - 1]
            settings = {**plan.settings, "accomplice": address_of(partner)}
            options = plan.kind.Options(**settings)
            yield Assignment(node, replace(plan, options=options, settings=settings))
        else:
            yield Assignment(node, plan)


def _written(node: int, plan: AttackPlan, writing: Writing) -> dict[str, Any]:
    where = Deployment((node,), None, None, plan.start, plan.stop, plan.insider)
    # Where an option has the same key and was not given, writing the key would set it.
    unset = set(Record(plan.kind.Options).keys).difference(plan.settings)
    common = {k: v for k, v in _DEPLOYMENT.write(where, writing).items() if k not in unset}
    return ATTACK_KINDS.write(plan, writing) | common
