"""The `routing` section, of the whole lab or of one node."""

from dataclasses import dataclass
from typing import Annotated, Any

from emu.errors import OptionError
from emu.models.traffic.probe import FLOW_PORT
from emu.spec.context import Reading, Writing
from emu.spec.forms import Form, Schema, either
from emu.spec.inputs.values import Fields, Value
from emu.spec.kinds import Record, mapping_of
from emu.spec.plugins import PluginKinds
from emu.spec.programs import check_command
from emu_daemon.defences.base import Defence
from emu_daemon.defences.catalogue import DEFENCES
from emu_daemon.options import Quantity
from emu_daemon.plans import PROTOCOLS, DefencePlan, Routing
from emu_daemon.routing.outside import Outside
from emu_daemon.routing.parameters import Parameters
from emu_daemon.routing.router import Router

NO_DAEMON = "none"
DEFENCE_KINDS = PluginKinds(Defence, DEFENCES)
_HEAD, _OUTSIDE_KEYS = ("protocol", "preset", "defences"), ("hello_interval",)


@dataclass(frozen=True)
class _OwnRouter:
    command: str
    port: Annotated[int, Quantity("count", 1, 65_535)] | None = None

    def __post_init__(self) -> None:
        check_command(self.command)
        if self.port == FLOW_PORT:
            raise OptionError("port", f"the flows use port {FLOW_PORT}; give the router another")


_PARAMETERS, _OWN_ROUTER = Record(Parameters), Record(_OwnRouter)


class RoutingForm(Form):
    writes_none = True

    def read(self, value: Value, reading: Reading) -> Routing | None:
        """A node's section overrides the lab's, key by key."""
        lab = reading.top.get("routing", lambda section: section, value)
        protocol, preset, options, entries = (
            Routing.protocol,
            "rfc",
            dict[str, Any](),
            list[Value](),
        )
        router: dict[str, Any] = {}
        for layer in dict.fromkeys((lab, value)):
            fields = layer.expanded("protocol").fields(
                [*_HEAD, *_OWN_ROUTER.keys, *_PARAMETERS.keys]
            )
            protocol = fields.get("protocol", _protocol, protocol)
            _refuse_strangers(fields, protocol)
            router |= _OWN_ROUTER.given(fields, reading)
            preset = fields.get("preset", lambda name: name.choice("preset", _presets()), preset)
            options |= _PARAMETERS.given(fields, reading)
            entries = fields.get("defences", Value.as_list, entries)
        if protocol == NO_DAEMON:
            return None
        if issubclass(kind := PROTOCOLS[protocol], Outside):
            preset, options = "rfc", {k: v for k, v in options.items() if k in _OUTSIDE_KEYS}
            own = _OWN_ROUTER.build(fields, reading, router) if kind.command is None else None
            router = {"command": own and own.command, "port": own.port if own else kind.port}
        else:
            router = {}
        if preset not in PROTOCOLS[protocol].presets:
            raise value.error(f"{protocol} has no preset {preset}; remove that key")
        defences: list[DefencePlan] = []
        for entry in entries:
            plan = DefencePlan(*DEFENCE_KINDS.read(entry, reading)[0])
            if problem := _conflict(plan, protocol, defences, options):
                raise entry.error(problem)
            options |= plan.kind.requirements(plan.options)
            defences.append(plan)
        parameters = Parameters(**{**PROTOCOLS[protocol].presets[preset], **options})
        return Routing(protocol, parameters, tuple(defences), **router)

    def write(self, value: Routing | None, writing: Writing) -> dict[str, Any]:
        if value is None:
            return {"protocol": NO_DAEMON}
        defences = [DEFENCE_KINDS.write(plan, writing) for plan in value.defences]
        head = {"protocol": value.protocol, "defences": defences}
        parameters = _PARAMETERS.write(value.parameters, writing)
        if value.outside is None:
            return head | parameters
        if value.command is None:
            return head | {key: parameters[key] for key in _OUTSIDE_KEYS}
        return head | _OWN_ROUTER.write(value, writing)

    def schema(self) -> Schema:
        protocol = {"enum": [*PROTOCOLS, NO_DAEMON]}
        defence = either({"enum": list(DEFENCES)}, *DEFENCE_KINDS.mappings({}))
        head: dict[str, Schema] = {
            "protocol": protocol,
            "preset": {"enum": _presets()},
            "defences": {"type": "array", "items": defence},
        }
        return either(
            protocol, mapping_of(head | _OWN_ROUTER.properties() | _PARAMETERS.properties())
        )


ROUTING = RoutingForm()


def _refuse_strangers(fields: Fields, protocol: str) -> None:
    """The keys that this protocol would ignore."""
    kind = PROTOCOLS.get(protocol, Router)
    if not issubclass(kind, Outside) or kind.command:
        fields.refuse(_OWN_ROUTER.keys, "only `protocol: external` has it")
    if issubclass(kind, Outside):
        own = _OUTSIDE_KEYS if kind.command else ()
        keys = [key for key in ("preset", *_PARAMETERS.keys) if key not in own]
        fields.refuse(keys, f"it sets AODV, and {protocol} is another program")


def _protocol(value: Value) -> str:
    return value.choice("protocol", [*PROTOCOLS, NO_DAEMON])


def _presets() -> list[str]:
    return list(dict.fromkeys(name for kind in PROTOCOLS.values() for name in kind.presets))


def _conflict(
    plan: DefencePlan, protocol: str, earlier: list[DefencePlan], options: dict[str, Any]
) -> str | None:
    home = " or ".join(plan.kind.protocols)
    for other in earlier:
        if other.type == plan.type:
            return f"{plan.type} is listed twice; remove one"
        for alone, second in ((plan, other), (other, plan)):
            if alone.kind.stands_alone and second.file is None:
                return f"{alone.type} cannot be stacked with {second.type}; keep one of them"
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
