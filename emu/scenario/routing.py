"""The `routing` section, of the whole lab or of one node."""

from typing import Any

from daemon.node import PROTOCOLS, Routing
from daemon.routing.parameters import Parameters
from daemon.routing.presets import PRESETS
from emu.inputs.values import Value
from emu.scenario.common import Names
from emu.scenario.options import option_kinds, read_options

_NO_DAEMON = "none"


def read_routing(layers: list[Value], names: Names) -> Routing | None:
    """Each layer overrides the ones before it, key by key."""
    protocol, preset, options = Routing.protocol, "rfc", dict[str, Any]()
    for layer in layers:
        if layer.is_scalar:
            protocol = _protocol(layer)
            continue
        fields = layer.fields(["protocol", "preset", "defences", *option_kinds(Parameters)])
        protocol = fields.get("protocol", _protocol, protocol)
        preset = fields.get("preset", lambda value: value.choice("preset", PRESETS), preset)
        options |= read_options(Parameters, fields, names)
        for defence in fields.as_list("defences"):
            raise defence.error("this version has no defences; leave the list empty")
    if protocol == _NO_DAEMON:
        return None
    return Routing(protocol, Parameters(**PRESETS[preset][protocol] | options))


def _protocol(value: Value) -> str:
    return value.choice("protocol", [*PROTOCOLS, _NO_DAEMON])
