"""The architecture's rules."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from emu_daemon.attacks.catalogue import ATTACKS
from emu_daemon.defences.catalogue import DEFENCES
from tests.support import ROOT

WITHOUT_IO = (
    "emu_daemon.wire",
    "emu_daemon.routing",
    "emu_daemon.observing",
    "emu_daemon.defences",
    "emu_daemon.attacks",
    "emu.models.radio",
)
WITHOUT_IO += ("emu_daemon.node", "emu_daemon.host", "emu.engines.timeline", "emu.engines.sim.node")
IO = {"asyncio", "io", "os", "pathlib", "pyroute2", "select", "socket", "subprocess", "sys", "time"}
IO |= {"datetime", "logging", "secrets", "threading", "uvloop"}


def name_of(path):
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    return f"emu_{name}" if name.startswith("daemon") else name


TREES = {
    name_of(path): ast.parse(path.read_text())
    for package in ("daemon", "emu")
    for path in (ROOT / package).rglob("*.py")
}


def imports_in(tree):
    """Those inside functions too, but not those for the type checker alone."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in TREES else node.module for name in inner)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            yield from imports_in(node)


IMPORTS = {name: set(imports_in(tree)) for name, tree in TREES.items()}


def reached_from(module):
    found, fresh = set(), {module}
    while fresh:
        found |= fresh
        fresh = {name for module in fresh for name in IMPORTS.get(module, ())} - found
    return found


def test_no_import_cycle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) > len(TREES) > 100


def test_the_daemon_stands_without_the_lab():
    used = {name for module in TREES if module.startswith("emu_daemon") for name in IMPORTS[module]}
    assert {name for name in used if name.split(".")[0] == "emu"} == {"emu.plugins"}
    assert {name.split(".")[0] for name in IMPORTS["emu.plugins"]} == {"emu_daemon"}
    assert "emu.plugins" not in reached_from("emu_daemon.node")


@pytest.mark.parametrize("part", WITHOUT_IO)
def test_no_io(part):
    modules = [module for module in TREES if module.startswith(part)]
    assert modules
    for module in modules:
        assert not {name.split(".")[0] for name in IMPORTS[module]} & IO, module
        assert not [name for name in reached_from(module) if ".linux" in name or ".live" in name]
        called = {
            ast.unparse(node.func) for node in ast.walk(TREES[module]) if isinstance(node, ast.Call)
        }
        assert not called & {"open", "print", "input", "Random"}, module


def test_no_generic_file_names_a_defence_or_an_attack():
    names = [
        name.replace("-", "[-_ ]?").replace("hole", " ?hole") for name in (*DEFENCES, *ATTACKS)
    ]
    # Any request is a flood, the report has a replay, and blackhole.yaml is the first example.
    naming = re.compile(rf"\b(?!flood|replay|blackhole\.yaml)({'|'.join(names)})\b", re.IGNORECASE)
    generic = [
        path
        for package in ("daemon", "emu")
        for path in (ROOT / package).rglob("*")
        if path.suffix in (".py", ".lua", ".js")
        if not {"defences", "attacks"} & set(path.parent.parts)
        or path.stem in ("base", "scapy_aodv")
    ]
    assert len(generic) > 150
    assert [path.name for path in generic if naming.search(path.read_text())] == []
