"""The `routing` section, of the whole lab or of one node."""

from pathlib import Path
from typing import Any

from emu.spec.common import Names
from emu.spec.inputs.values import Value
from emu.spec.options import option_kinds, read_options
from emu.spec.plugins import read_plugin
from emu_daemon.defences import DEFENCES
from emu_daemon.defences.base import Defence
from emu_daemon.plans import PROTOCOLS, DefencePlan, Routing
from emu_daemon.routing.parameters import Parameters

_NO_DAEMON = "none"


def read_routing(layers: list[Value], names: Names, folder: Path) -> Routing | None:
    """Each layer overrides the ones before it, key by key."""
    protocol, preset, options, entries = Routing.protocol, "rfc", dict[str, Any](), list[Value]()
    for layer in layers:
        if layer.is_scalar:
            protocol = _protocol(layer)
            continue
        fields = layer.fields(["protocol", "preset", "defences", *option_kinds(Parameters)])
        protocol = fields.get("protocol", _protocol, protocol)
        preset = fields.get("preset", lambda value: value.choice("preset", ("rfc", "ns2")), preset)
        options |= read_options(Parameters, fields, names)
        entries = fields.get("defences", Value.as_list, entries)
    if protocol == _NO_DAEMON:
        return None
    defences: list[DefencePlan] = []
    for entry in entries:
        plan = DefencePlan(*read_plugin(entry, Defence, DEFENCES, (), folder, names)[0])
        if problem := _conflict(plan, protocol, defences, options):
            raise entry.error(problem)
        options |= plan.kind.requirements(plan.options)
        defences.append(plan)
    return Routing(
        protocol, Parameters(**{**PROTOCOLS[protocol].presets[preset], **options}), tuple(defences)
    )


def _protocol(value: Value) -> str:
    return value.choice("protocol", [*PROTOCOLS, _NO_DAEMON])


def _conflict(
    plan: DefencePlan, protocol: str, earlier: list[DefencePlan], options: dict[str, Any]
) -> str | None:
    home = " or ".join(plan.kind.protocols)
    for other in earlier:
        if other.type == plan.type:
            return f"{plan.type} is listed twice; remove one"
        if not set(other.kind.protocols) & set(plan.kind.protocols):
            return (
                f"{plan.type} extends {home} and {other.type} extends {protocol}; keep one of them"
            )
    if protocol not in plan.kind.protocols:
        return f"{plan.type} extends {home}, not {protocol}; set routing.protocol: {home}"
    for key, needed in plan.kind.requirements(plan.options).items():
        if options.get(key, needed) != needed:
            return f"{plan.type} cannot work unless {key} is {str(needed).lower()}; remove that key"
    return None
