"""Writes a scenario back as a topology file with every default and every draw spelled out."""

from emu.spec.context import Writing
from emu.spec.inputs.document import as_yaml
from emu.spec.inputs.files import InputFile
from emu.spec.scenario import FORMAT, TOPOLOGY, Scenario


def resolved(scenario: Scenario) -> tuple[str, dict[str, InputFile]]:
    """The file's text, and the files to copy beside it, by the names that it gives them."""
    writing = Writing([node.name for node in scenario.nodes])
    for key, written in TOPOLOGY.entries(vars(scenario), writing):
        writing.written[key] = written
    return as_yaml({"format": FORMAT} | writing.written), writing.files
