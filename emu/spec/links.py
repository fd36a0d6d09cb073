"""The `links` section."""

from collections.abc import Iterator
from pathlib import Path

from emu.errors import quoted
from emu.models.radio.shape import Link
from emu.spec.context import Reading
from emu.spec.forms import FileName, ListOf, Schema, either
from emu.spec.inputs.files import InputFile
from emu.spec.inputs.graph import Graph
from emu.spec.inputs.values import Fields, Value
from emu.spec.kinds import Record, mapping_of
from emu.spec.names import Names
from emu.spec.types import MOST_NODES


class LinksForm(ListOf):
    """An entry is one link, or a file of them."""

    def __init__(self) -> None:
        super().__init__(Record(Link, "between"))

    def read(self, value: Value, reading: Reading) -> tuple[Link, ...]:
        links: list[Link] = []
        for entry in value.as_list():
            if name := _file_in(entry):
                graph = _graph_in(reading.file(name))
                links += _links(graph, reading.names)
                reading.warnings += graph.notes
            else:
                links.append(self.entry.read(entry, reading))
        return tuple(links)

    def schema(self) -> Schema:
        file = mapping_of({"file": FileName().schema()}, ["file"])
        return either(file, {"type": "array", "items": either(self.entry.schema(), file)})


def nodes_in_files(top: Fields, folder: Path) -> Value | None:
    """What stands for `nodes` in a topology that has only a graph."""
    files = [name for entry in top.as_list("links") if (name := _file_in(entry))]
    graphs = (_graph_in(InputFile.at(name.file(folder))) for name in files)
    names = dict.fromkeys(name for graph in graphs for name in graph.nodes)
    if len(names) > MOST_NODES:
        problem = f"the graph has {len(names)} nodes, and a lab holds {MOST_NODES} at most"
        raise files[0].error(f"{problem}; give a part of it")
    return files[0].standing_for(names) if files else None


def _file_in(entry: Value) -> Value | None:
    if entry.is_mapping and "file" in entry.keys():  # noqa: SIM118 (it is no dict)
        return entry.fields(["file"])["file"]
    return None


def _graph_in(file: InputFile) -> Graph:
    return Graph(file.path, file.text())


def _links(graph: Graph, names: Names) -> Iterator[Link]:
    index = _indices(graph, names)
    losses = {
        (index[source], index[target]): None if quality is None else round(1 - quality, 9)
        for (source, target), quality in graph.qualities.items()
    }
    for pair, loss in losses.items():
        if pair[::-1] not in losses or losses[pair[::-1]] != loss:
            yield Link(pair, one_way=True, loss=loss)
        elif pair[0] < pair[1]:
            yield Link(pair, loss=loss)


def _indices(graph: Graph, names: Names) -> dict[str, int]:
    taken: dict[int, str] = {}
    for name, entry in graph.nodes.items():
        try:
            other = taken.setdefault(names.find(name), name)
        except ValueError:
            fix = "add it there, or leave `nodes` out"
            raise entry.error(
                f"{quoted(name)} is not among the topology's `nodes`; {fix}"
            ) from None
        if other != name:
            problem = f"{quoted(other)} and {quoted(name)} are one node of the topology"
            raise entry.error(f"{problem}; leave `nodes` out")
    return {name: index for index, name in taken.items()}
