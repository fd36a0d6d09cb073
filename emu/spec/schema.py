"""The JSON Schema of topology files, for editors. `emu check` has the last word."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from emu.spec.mobility import MODEL_KEYS
from emu.spec.options import option_kinds
from emu.spec.radio import CARRIERS, MODELS
from emu.spec.scenario import FORMAT, MOST_NODES
from emu_daemon.attacks import ATTACKS
from emu_daemon.defences import DEFENCES
from emu_daemon.options import Choice
from emu_daemon.plans import PROTOCOLS
from emu_daemon.routing.parameters import DERIVED, Parameters

Schema: TypeAlias = dict[str, Any]

_TEXT, _SWITCH, _COUNT = {"type": "string"}, {"type": "boolean"}, {"type": "integer", "minimum": 0}
_NODE = {"type": ["string", "integer", "boolean"], "description": "A node's name"}


def _amount(description: str) -> Schema:
    return {"type": ["number", "string"], "description": description}


def _keys(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _one_of(words: Iterable[str]) -> Schema:
    return {"enum": list(words)}


def _either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def _list_of(entry: Schema) -> Schema:
    return {"type": "array", "items": entry}


def _pair(entry: Schema) -> Schema:
    return _list_of(entry) | {"minItems": 2, "maxItems": 2}


_TIME, _SHARE = _amount("A time, such as 30s or 500ms"), _amount("A percentage, such as 5%")
_METRES, _SPEED = _amount("Metres"), _amount("Metres a second")
_RATE, _PER_SECOND = _amount("A bit rate, such as 2mbit"), _amount("A number for each second")
_QUANTITIES = {
    "time": _TIME,
    "share": _SHARE,
    "frequency": _PER_SECOND,
    "count": _COUNT,
    "node": _NODE,
}
_FADING = {"delay": _TIME, "jitter": _TIME, "loss": _SHARE, "rate": _RATE}


def _options(options: type) -> dict[str, Schema]:
    defaults = {field.name: field.default for field in dataclasses.fields(options)}
    properties = {}
    for name, kind in option_kinds(options).items():
        if isinstance(kind, Choice):
            schema = _one_of(kind.words)
        else:
            schema = _SWITCH if kind is None else _QUANTITIES.get(kind.kind, {"type": "number"})
        properties[name] = schema | (
            {} if defaults[name] in (None, DERIVED) else {"default": defaults[name]}
        )
    return properties


def _plugins(built_in: Mapping[str, Any], **common: Schema) -> list[Schema]:
    own = {"type": "object", "properties": {"file": _TEXT, **common}, "required": ["file"]}
    return [
        *(
            _keys(type={"const": name}, **common, **_options(kind.Options)) | {"required": ["type"]}
            for name, kind in built_in.items()
        ),
        own,
    ]


def _routing() -> Schema:
    protocol = _one_of([*PROTOCOLS, "none"])
    defences = _list_of(_either(_one_of(DEFENCES), *_plugins(DEFENCES)))
    keys = _keys(
        protocol=protocol, preset=_one_of(("rfc", "ns2")), defences=defences, **_options(Parameters)
    )
    return _either(protocol, keys)


def _mobility() -> Schema:
    keys = _keys(
        model=_one_of(MODEL_KEYS),
        speed=_either(_SPEED, _pair(_SPEED)),
        pause=_either(_TIME, _pair(_TIME)),
        alpha={"type": "number"},
        speed_deviation=_SPEED,
        heading_deviation={"type": "number"},
        step=_TIME,
        file=_TEXT,
        jump=_SWITCH,
        function=_TEXT,
        options={"type": "object"},
    )
    return _either(_one_of(MODEL_KEYS), keys)


def topology_schema() -> Schema:
    routing, mobility = {"$ref": "#/definitions/routing"}, {"$ref": "#/definitions/mobility"}
    point, ends, period = _pair(_METRES), _pair(_NODE), {"start": _TIME, "stop": _TIME}
    node = _either({"type": "null"}, _keys(position=point, routing=routing, mobility=mobility))
    radio = _keys(
        model=_one_of(MODELS),
        carrier=_one_of(CARRIERS),
        range=_METRES,
        sense_range=_METRES,
        basic_rate=_RATE,
        queue=_COUNT,
        edge=_keys(**{"from": _METRES}, **_FADING),
        **_FADING,
    )
    flow = _keys(
        **{"from": _NODE},
        to=_NODE,
        random=_COUNT,
        spare=_amount("A number of nodes, or a percentage"),
        file=_TEXT,
        rate=_PER_SECOND,
        size=_COUNT,
        jitter=_SHARE,
        count=_COUNT,
        **period,
    )
    attacks = _plugins(
        ATTACKS, nodes=_list_of(_NODE), count=_COUNT, insider=_SWITCH, collude=_SWITCH, **period
    )
    topology = _keys(
        format={"const": FORMAT},
        name=_TEXT,
        seed=_COUNT,
        duration=_TIME,
        warmup=_TIME,
        drain=_TIME,
        time_scale={"type": "number"},
        area=point,
        nodes=_either(
            _COUNT | {"minimum": 1, "maximum": MOST_NODES},
            _list_of(_NODE),
            {"type": "object", "additionalProperties": node},
        ),
        links=_list_of(
            _either(ends, _keys(between=ends, one_way=_SWITCH, queue=_COUNT, **_FADING))
        ),
        radio=_either(_one_of(MODELS), radio),
        routing=routing,
        mobility=mobility,
        traffic=_list_of(flow),
        attacks=_list_of(_either(*attacks)),
        events=_list_of(
            _keys(at=_TIME, move=_NODE, to=point, down=_NODE, up=_NODE, cut=ends, restore=ends)
        ),
    )
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "An emu topology",
        **topology,
        "required": ["nodes"],
        "definitions": {"routing": _routing(), "mobility": _mobility()},
    }
