"""The `nodes` section."""

from collections.abc import Callable
from pathlib import Path

from emu.errors import quoted
from emu.models.mobility.gauss_markov import GaussMarkov
from emu.models.mobility.path import Mobility, Placement, Point
from emu.models.mobility.scripted import Scripted
from emu.models.mobility.trace import Trace
from emu.spec import common
from emu.spec.common import Names
from emu.spec.inputs import units
from emu.spec.inputs.values import Fields, Value
from emu.spec.mobility import read_mobility
from emu.spec.routing import read_routing
from emu.spec.scenario import MOST_NODES, Node, random_stream
from emu_daemon.plans import Routing

_LONGEST_NAME = 63


def read_node_entries(value: Value) -> dict[str, Fields]:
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
        allowed = ["position", "routing", "mobility"]
        named = [(key, own.fields(allowed)) for key, own in value.entries()]
    else:
        named = [(key, Fields(key, {})) for key in value.as_list()]
    entries = {}
    for key, fields in named:
        name = key.text("a node's name")
        if len(name.encode()) > _LONGEST_NAME or " " in name or "#" in name or name[0] == "-":
            raise key.expected(
                f"a name of up to {_LONGEST_NAME} bytes, with no space, # or first -"
            )
        if name in entries:
            raise key.error(f"{quoted(name)} is given twice; rename one")
        entries[name] = fields
    return entries


def read_nodes(
    entries: dict[str, Fields],
    top: Fields,
    mobility: Mobility,
    routing: Routing | None,
    *,
    seed: int,
    area: Point,
    folder: Path,
    warn: Callable[[str], None],
) -> list[Node]:
    names, nodes = Names(list(entries)), []
    layers = [top["routing"]] if "routing" in top else []
    for index, (name, own) in enumerate(entries.items()):
        model = own.get("mobility", lambda value: read_mobility(value, folder, warn), mobility)
        position = own.get("position", common.point, None)
        if position is not None:
            _check_position(own["position"], position, model, index, area, warn)
        placement = Placement(index, area, position, random_stream(seed, "mobility", index))
        trajectory = model.trajectory(placement)
        trajectory(0.0)  # a user's function fails now rather than in the lab
        own_routing = own.get(
            "routing", lambda v: read_routing([*layers, v], names, folder), routing
        )
        nodes.append(Node(index, name, own_routing, model, position, trajectory))
    if isinstance(mobility, Trace):
        for problem in _mismatches(mobility, nodes):
            warn(top["mobility"].remark(problem))
    return nodes


def _check_position(
    value: Value,
    position: Point,
    model: Mobility,
    index: int,
    area: Point,
    warn: Callable[[str], None],
) -> None:
    if isinstance(model, Scripted) or (isinstance(model, Trace) and index in model.tracks):
        warn(value.remark("the mobility file places this node; to pin it, add mobility: static"))
    inside = 0 <= position[0] <= area[0] and 0 <= position[1] <= area[1]
    if isinstance(model, GaussMarkov) and not inside:
        raise value.error("a Gauss-Markov node must start inside the area; enlarge `area`")


def _mismatches(trace: Trace, nodes: list[Node]) -> list[str]:
    problems = []
    if (highest := max(trace.tracks)) >= len(nodes):
        problems.append(f"the file goes up to node {highest}; to use all, set nodes: {highest + 1}")
    unplaced = [
        node.name
        for node in nodes
        if node.mobility is trace and node.index not in trace.tracks and node.position is None
    ]
    if unplaced:
        listed = ", ".join(unplaced[:8]) + (", ..." if len(unplaced) > 8 else "")
        problems.append(f"not in the file, and so placed at random: {listed}")
    return problems
