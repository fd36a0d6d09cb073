"""Reads a topology file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from emu.models.mobility.path import Point, Static
from emu.models.radio.changes import Move
from emu.spec import common
from emu.spec.attacks import with_attacks
from emu.spec.common import Names
from emu.spec.events import read_event
from emu.spec.inputs import units
from emu.spec.inputs.document import Override, read_document
from emu.spec.inputs.values import Fields, Value
from emu.spec.mobility import read_mobility
from emu.spec.nodes import read_node_entries, read_nodes
from emu.spec.radio import read_radio
from emu.spec.routing import read_routing
from emu.spec.scenario import FORMAT, Scenario
from emu.spec.traffic import read_traffic

_KEYS = (
    *(
        "format",
        "name",
        "seed",
        "duration",
        "warmup",
        "drain",
        "time_scale",
        "area",
        "nodes",
        "links",
    ),
    *("radio", "routing", "mobility", "traffic", "attacks", "events"),
)
_DEFAULT_AREA = (600.0, 600.0)
_DEFAULT_DRAIN = 2.0


def load(path: Path | str, overrides: Iterable[Override] = ()) -> Scenario:
    """Raises an `InputError` that names the place and the fix. Overrides are `KEY=VALUE`."""
    path = Path(path)
    return scenario_in(read_document(path, overrides), path)


def is_sweep(document: Value) -> bool:
    return "topology" in document.keys()  # noqa: SIM118 (it is no dict)


def scenario_in(document: Value, path: Path) -> Scenario:
    folder = path.parent
    if is_sweep(document):
        raise document.error("this is a sweep file; run it with `emu sweep FILE --out DIR`")
    _check_format(document)
    top = document.fields(_KEYS)
    warnings: list[str] = []
    warn = warnings.append
    seed = top.get("seed", lambda value: value.integer(0, 2**53 - 1), 1)
    area = top.get("area", _area, _DEFAULT_AREA)
    entries = read_node_entries(top["nodes"])
    names = Names(list(entries))
    mobility = read_mobility(top["mobility"], folder, warn) if "mobility" in top else Static()
    routing = read_routing([top["routing"]] if "routing" in top else [], names, folder)
    nodes = read_nodes(
        entries, top, mobility, routing, seed=seed, area=area, folder=folder, warn=warn
    )
    flows = read_traffic(top.as_list("traffic"), names, seed, folder, warn)
    events = [read_event(entry, names) for entry in top.as_list("events")]
    scenario = Scenario(
        name=top.get("name", lambda value: value.text("a name"), path.stem),
        seed=seed,
        duration=top.get("duration", common.period, None),
        warmup=top.get("warmup", common.time, 0.0),
        drain=top.get("drain", common.time, _DEFAULT_DRAIN),
        time_scale=top.get("time_scale", lambda v: v.quantity(units.number, 0.01, 1000), 1.0),
        area=area,
        nodes=tuple(with_attacks(top.as_list("attacks"), nodes, flows, names, folder)),
        radio=read_radio(top, names),
        routing=routing,
        mobility=mobility,
        flows=tuple(flows),
        events=tuple(sorted(events, key=lambda event: event[0])),
    )
    if scenario.warmup >= scenario.end:
        raise top["warmup"].expected(f"a time before the end at {scenario.end:g} s")
    return replace(scenario, warnings=(*warnings, *_surprises(scenario, top)))


def _check_format(document: Value) -> None:
    """Before the keys are checked, since a later format may have new ones."""
    for key, value in document.entries():
        if key.text() == "format" and value.integer(1) > FORMAT:
            raise value.error(f"this version reads format {FORMAT}; upgrade emu")


def _area(value: Value) -> Point:
    width, height = map(common.length, value.pair("[600, 600]"))
    return width, height


def _surprises(scenario: Scenario, top: Fields) -> Iterator[str]:
    """What is valid, but unlikely to be meant."""
    if late := sum(flow.start >= scenario.end for flow in scenario.flows):
        yield top["duration"].remark(f"the run ends before {late} of its flows start")
    if (routing := scenario.routing) and routing.parameters.hellos:
        silence = routing.parameters.allowed_hello_loss * routing.parameters.hello_interval
        if routing.parameters.active_route_timeout <= silence:
            yield top["routing"].remark(
                f"RFC 3561 needs an active_route_timeout above {silence:g} s"
            )
    moves = any(isinstance(change, Move) for _, change in scenario.events)
    if moves and scenario.radio.links is not None:
        yield top["events"].remark("moving does not change explicit links; use cut and restore")
