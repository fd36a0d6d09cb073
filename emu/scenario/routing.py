"""The `routing` section, of the whole lab or of one node."""

from typing import Any

from daemon.node import PROTOCOLS, Routing
from daemon.routing.parameters import Parameters
from emu.inputs.values import Value
from emu.scenario.common import Names
from emu.scenario.options import option_kinds, read_options

_NO_DAEMON = "none"


def read_routing(layers: list[Value], names: Names) -> Routing | None:
    """Each layer overrides the ones before it, key by key."""
    protocol, options = Routing.protocol, dict[str, Any]()
    for layer in layers:
        if layer.is_scalar:
            protocol = _protocol(layer)
            continue
        fields = layer.fields(["protocol", "defences", *option_kinds(Parameters)])
        protocol = fields.get("protocol", _protocol, protocol)
        options |= read_options(Parameters, fields, names)
        for defence in fields.as_list("defences"):
            raise defence.error("this version has no defences; leave the list empty")
    return None if protocol == _NO_DAEMON else Routing(protocol, Parameters(**options))


def _protocol(value: Value) -> str:
    return value.choice("protocol", [*PROTOCOLS, _NO_DAEMON])
