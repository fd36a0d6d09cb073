"""What a topology file may hold: as JSON Schema for editors, and as a list for `--help`."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from emu.models.mobility import MOBILITY
from emu.models.radio import RADIO
from emu.models.radio.propagation import PROPAGATION
from emu.models.traffic import TRAFFIC
from emu.spec.attacks import ATTACK_KINDS
from emu.spec.forms import Schema, either
from emu.spec.kinds import Record, mapping_of, summary_of
from emu.spec.routing import DEFENCE_KINDS, ROUTING
from emu.spec.scenario import FORMAT, TOPOLOGY
from emu_daemon.plans import PROTOCOLS

_NAME_WIDTH, _LINE_WIDTH = 19, 79


def topology_schema() -> Schema:
    shared = {"routing": ROUTING.schema(), "mobility": MOBILITY.schema()}
    topology = mapping_of({"format": {"const": FORMAT}} | TOPOLOGY.properties())
    topology |= either({"required": ["nodes"]}, {"required": ["links"]})
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "An emu topology"}
    return {**head, **_with_references(topology, shared), "definitions": shared}


def _with_references(part: Any, shared: Mapping[str, Schema]) -> Any:
    for name, schema in shared.items():
        if part == schema:
            return {"$ref": f"#/definitions/{name}"}
    if isinstance(part, dict):
        return {key: _with_references(inner, shared) for key, inner in part.items()}
    return [_with_references(inner, shared) for inner in part] if isinstance(part, list) else part


def catalogue() -> Iterator[str]:
    """Lines with every kind, its options and their defaults."""
    sections: dict[str, Mapping[str, type]] = {
        "mobility.model": MOBILITY.classes,
        "radio.model": RADIO.classes,
        "radio.propagation.model": PROPAGATION.classes,
        "traffic.N.type": TRAFFIC.classes,
        "routing.protocol": PROTOCOLS,
        "routing.defences.N.type": DEFENCE_KINDS.classes,
        "attacks.N.type": ATTACK_KINDS.classes,
    }
    for key, classes in sections.items():
        yield f"\n{key}:"
        for name, kind in classes.items():
            yield _hanging(f"  {name} ", summary_of(kind))
            if classes is not PROTOCOLS and (options := _options(getattr(kind, "Options", kind))):
                yield _hanging("", options)


def _options(kind: type) -> str:
    record = Record(kind)
    defaults = {
        key: str(value).replace(" ", "").lower() for key, value in record.defaults().items()
    }
    return " ".join(f"{key}={defaults[key]}" if key in defaults else key for key in record.keys)


def _hanging(head: str, text: str) -> str:
    return textwrap.fill(
        text,
        _LINE_WIDTH,
        initial_indent=head.ljust(_NAME_WIDTH),
        subsequent_indent=" " * _NAME_WIDTH,
    )
