"""The `nodes` section."""

from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

from emu.addressing import address_of
from emu.errors import quoted
from emu.models.mobility import MOBILITY
from emu.models.mobility.base import Mobility, Placement
from emu.models.mobility.path import Still, Trajectory, at_height, height_of
from emu.spec.context import Reading, Writing, random_stream
from emu.spec.forms import Form, ListOf, NodeByIndex, Schema, either
from emu.spec.inputs import units
from emu.spec.inputs.values import Fields, Value
from emu.spec.kinds import Key, Record, mapping_of
from emu.spec.names import LONGEST_NAME
from emu.spec.programs import Program, ProgramsForm
from emu.spec.routing import ROUTING
from emu.spec.types import MOST_NODES, Point
from emu_daemon.plans import AttackPlan, Routing
from emu_daemon.wire.addresses import Address


@dataclass(frozen=True)
class Node:
    index: Annotated[int, Key(None)]
    name: Annotated[str, Key(None)]
    position: Point | None
    routing: Annotated[Routing | None, ROUTING]  # None for a node without a daemon
    mobility: Annotated[Mobility, MOBILITY]
    trajectory: Annotated[Trajectory, Key(None)] = field(compare=False, repr=False)
    attacks: Annotated[tuple[AttackPlan, ...], Key(None)] = ()
    run: Annotated[tuple[Program, ...], ProgramsForm()] | None = None

    @property
    def address(self) -> Address:
        return address_of(self.index)

    def is_there(self, start: float, stop: float) -> bool:
        return self.mobility.presence(self.index).within(start, stop)


_NODE = Record(Node)


def node_entries(value: Value) -> dict[str, Fields]:
    """Each node's name and own keys, from a count, a list of names or a mapping."""
    if value.is_scalar:
        try:
            units.whole_number(value.text())
        except ValueError:
            raise value.expected("a number of nodes, or their names") from None
        return {f"n{index}": Fields(value, {}) for index in range(value.integer(1, MOST_NODES))}
    if not 1 <= len(value.node.value) <= MOST_NODES:
        raise value.error(f"give from 1 to {MOST_NODES} nodes")
    if value.is_mapping:
        named = [(key, own.fields(_NODE.keys)) for key, own in value.entries()]
    else:
        named = [(key, Fields(key, {})) for key in value.as_list()]
    entries = {}
    for key, fields in named:
        name = key.text("a node's name")
        if len(name.encode()) > LONGEST_NAME or " " in name or "#" in name or name[0] == "-":
            raise key.expected(f"a name of up to {LONGEST_NAME} bytes, with no space, # or first -")
        if name in entries:
            raise key.error(f"{quoted(name)} is given twice; rename one")
        entries[name] = fields
    return entries


class NodesForm(Form):
    """What a node does not give for itself, it takes from the lab's key of the same name."""

    def read(self, value: Value, reading: Reading) -> tuple[Node, ...]:
        lab, nodes, unplaced = reading.known, [], {}
        inherited: dict[str, Any] = {option.name: lab.get(option.name) for option in _NODE.options}
        for index, (name, fields) in enumerate(node_entries(value).items()):
            own = inherited | _NODE.given(fields, reading)
            model, placement = own["mobility"], _placement(index, own["position"], reading)
            trajectory = _trajectory(model, placement, fields, reading)
            if not model.places(index) and own["position"] is None:
                if model is lab["mobility"]:
                    unplaced[index] = name
                if isinstance(trajectory, Still):
                    own["position"] = trajectory.point
            nodes.append(Node(index, name, trajectory=trajectory, **own))
        for remark in lab["mobility"].mismatches(len(nodes), unplaced):
            reading.warn(reading.top.nearest("mobility").remark(remark))
        return tuple(nodes)

    def write(self, value: tuple[Node, ...], writing: Writing) -> dict[str, Any]:
        # What is written is compared, so no two things that differ can be taken for the same.
        lab = {key: repr(writing.written.get(key)) for key in _NODE.keys}
        return {
            node.name: {
                key: own for key, own in _NODE.write(node, writing).items() if repr(own) != lab[key]
            }
            for node in value
        }

    def schema(self) -> Schema:
        own = either({"type": "null"}, mapping_of(_NODE.properties()))
        return either(
            {"type": "integer", "minimum": 1, "maximum": MOST_NODES},
            ListOf(NodeByIndex()).schema(),
            {"type": "object", "additionalProperties": own},
        )


def _placement(index: int, position: Point | None, reading: Reading) -> Placement:
    area, random = reading.known["area"], reading.random("mobility", index)
    common = partial(random_stream, reading.known["seed"], "common mobility")
    return Placement(index, area, position and position[:2], height_of(position), random, common)


def _trajectory(
    model: Mobility, placement: Placement, fields: Fields, reading: Reading
) -> Trajectory:
    if placement.position is not None and model.places(placement.index):
        remark = "the mobility file places this node; to pin it, add mobility: static"
        reading.warn(fields["position"].remark(remark))
    try:
        trajectory = model.trajectory(placement)
    except ValueError as error:
        whose = fields if "position" in fields or "mobility" in fields else reading.top
        raise whose.nearest("position" if "position" in fields else "mobility").error(
            str(error)
        ) from None
    trajectory(0.0)  # a user's function fails now rather than in the lab
    if placement.height and not model.places(placement.index):
        return at_height(trajectory, placement.height)
    return trajectory
