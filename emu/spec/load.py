"""Reads a topology file."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from emu.spec.context import Reading
from emu.spec.inputs.document import Override, read_document
from emu.spec.inputs.values import Value
from emu.spec.links import nodes_in_files
from emu.spec.names import Names
from emu.spec.nodes import node_entries
from emu.spec.scenario import FORMAT, TOPOLOGY, Scenario


def load(path: Path | str, overrides: Iterable[Override] = ()) -> Scenario:
    """Raises an `InputError` that names the place and the fix. Overrides are `KEY=VALUE`."""
    path = Path(path)
    return scenario_in(read_document(path, overrides), path)


def is_sweep(document: Value) -> bool:
    return "topology" in document.keys()  # noqa: SIM118 (it is no dict)


def scenario_in(document: Value, path: Path) -> Scenario:
    if is_sweep(document):
        raise document.error("this is a sweep file; run it with `emu sweep FILE --out DIR`")
    _check_format(document)
    top = document.fields(["format", *TOPOLOGY.keys])
    if "nodes" not in top and (names := nodes_in_files(top, path.parent)):
        top = top.including("nodes", names)
    reading = Reading(top, path.parent, Names(list(node_entries(top["nodes"]))))
    for name, key, form, default in TOPOLOGY.options:
        reading.known[name] = form.read(top[key], reading) if key in top else default
    if "name" not in top:
        stem = "".join(letter if letter.isprintable() else "_" for letter in path.stem)
        reading.known["name"] = stem.strip() or "lab"
    scenario: Scenario = TOPOLOGY.build(top, reading, reading.known)
    return replace(scenario, warnings=tuple(dict.fromkeys(reading.warnings)))


def _check_format(document: Value) -> None:
    """Before the keys are checked, since a later format may have new ones."""
    for key, value in document.entries():
        if key.text() == "format" and value.integer(1) > FORMAT:
            raise value.error(f"this version reads format {FORMAT}; upgrade emu")
