"""Writes a scenario back as a topology file with every default and every draw spelled out."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from emu.models.mobility.gauss_markov import GaussMarkov
from emu.models.mobility.path import Mobility, Static
from emu.models.mobility.random_waypoint import RandomWaypoint
from emu.models.mobility.scripted import Scripted
from emu.models.mobility.trace import Trace
from emu.models.radio.changes import Change, Cut, Move, Power
from emu.models.radio.settings import Radio, Shape
from emu.models.traffic.flow import Flow
from emu.spec.inputs.units import as_percent
from emu.spec.options import written_options
from emu.spec.scenario import FORMAT, Node, Scenario
from emu_daemon.plans import AttackPlan, DefencePlan, Routing

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def resolved(scenario: Scenario) -> tuple[str, dict[str, Path]]:
    """The file's text, and the files to copy beside it, by the names that it gives them."""
    writer = _Writer(scenario)
    document = _given(writer.document())
    text = yaml.dump(
        document, Dumper=_DUMPER, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return text, {name: path for path, name in writer.files.items()}


class _Writer:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.names = [node.name for node in scenario.nodes]
        self.files: dict[Path, str] = {}

    def document(self) -> dict[str, Any]:
        scenario = self.scenario
        return {
            "format": FORMAT,
            "name": scenario.name,
            "seed": scenario.seed,
            "duration": scenario.duration,
            "warmup": scenario.warmup,
            "drain": scenario.drain,
            "time_scale": scenario.time_scale,
            "area": scenario.area,
            "radio": _radio(scenario.radio),
            "routing": self._routing(scenario.routing),
            "mobility": self._mobility(scenario.mobility),
            "nodes": {node.name: self._node(node) for node in scenario.nodes},
            "links": self._links(),
            "traffic": [self._flow(flow) for flow in scenario.flows],
            "attacks": [
                self._plugin(plan)
                | {
                    "nodes": [node.name],
                    "start": plan.start,
                    "stop": plan.stop,
                    "insider": plan.insider,
                }
                for node in scenario.nodes
                for plan in node.attacks
            ],
            "events": [{"at": time} | self._change(change) for time, change in scenario.events],
        }

    def _node(self, node: Node) -> dict[str, Any]:
        placed = isinstance(node.mobility, Static)
        own: dict[str, Any] = {"position": node.trajectory(0) if placed else node.position}
        if node.routing != self.scenario.routing:
            own["routing"] = self._routing(node.routing)
        if node.mobility != self.scenario.mobility:
            own["mobility"] = self._mobility(node.mobility)
        return own

    def _routing(self, routing: Routing | None) -> dict[str, Any]:
        if routing is None:
            return {"protocol": "none"}
        head = {"protocol": routing.protocol, "defences": [*map(self._plugin, routing.defences)]}
        return head | written_options(routing.parameters, self.names)

    def _plugin(self, plan: AttackPlan | DefencePlan) -> dict[str, Any]:
        file = plan.file and self._copy_of(plan.file)
        return {"type": plan.type, "file": file} | written_options(plan.options, self.names)

    def _mobility(self, model: Mobility) -> dict[str, Any]:
        match model:
            case RandomWaypoint():
                return {"model": "random-waypoint"} | asdict(model)
            case GaussMarkov():
                return {"model": "gauss-markov"} | asdict(model)
            case Trace():
                return {"model": "trace", "file": self._copy_of(model.file), "jump": model.jump}
            case Scripted():
                call = {"function": model.function, "options": _Verbatim(model.options)}
                return {"model": "python", "file": self._copy_of(model.file)} | call
        return {"model": "static"}

    def _copy_of(self, path: Path) -> str:
        return self.files.setdefault(path, f"input-{len(self.files) + 1}-{path.name[-200:]}")

    def _links(self) -> list[dict[str, Any]] | None:
        links, written = self.scenario.radio.links, []
        if links is None:
            return None
        for (first, second), shape in links.items():
            one_way = links.get((second, first)) != shape
            if one_way or first < second:
                ends = {"between": [self.names[first], self.names[second]], "one_way": one_way}
                written.append(ends | _shape(shape))
        return written

    def _flow(self, flow: Flow) -> dict[str, Any]:
        timing = asdict(flow) | {"jitter": as_percent(flow.jitter)}
        del timing["source"], timing["destination"]
        return {"from": self.names[flow.source], "to": self.names[flow.destination]} | timing

    def _change(self, change: Change) -> dict[str, Any]:
        match change:
            case Move(node, point):
                return {"move": self.names[node], "to": point}
            case Power(node, on):
                return {"up" if on else "down": self.names[node]}
            case Cut(pair, restore):
                return {"restore" if restore else "cut": [self.names[node] for node in pair]}


def _radio(radio: Radio) -> dict[str, Any]:
    written = {"model": radio.model, "carrier": radio.carrier, "range": radio.range}
    shape, edge = _shape(radio.shape), radio.edge and _shape(radio.edge.shape) | {"queue": None}
    if channel := radio.channel:
        rates = {"rate": f"{channel.rate}bit", "basic_rate": f"{channel.basic_rate}bit"}
        shape, edge = (
            asdict(channel) | rates | {"loss": shape["loss"]},
            edge and {"loss": edge["loss"]},
        )
    return written | shape | {"edge": radio.edge and edge and {"from": radio.edge.start} | edge}


def _shape(shape: Shape) -> dict[str, Any]:
    return {
        "delay": f"{shape.delay}s",
        "jitter": f"{shape.jitter}s",
        "loss": as_percent(shape.loss),
        "rate": shape.rate and f"{shape.rate}bit",
        "queue": shape.queue,
    }


class _Verbatim(dict[str, Any]):
    """A user's own options, in which a null means something."""


def _given(value: Any) -> Any:
    """Without the keys that stand for `never` or `none`, and with lists for tuples."""
    if isinstance(value, _Verbatim):
        return dict(value)
    if isinstance(value, dict):
        return {key: _given(entry) for key, entry in value.items() if entry not in (None, math.inf)}
    return list(map(_given, value)) if isinstance(value, list | tuple) else value
