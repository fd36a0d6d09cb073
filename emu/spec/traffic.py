"""The `traffic` section."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

from emu.models.traffic import TRAFFIC
from emu.models.traffic.bulk import Bulk
from emu.models.traffic.csv_flows import read_csv_flows
from emu.models.traffic.flow import MOST_FLOWS, Flow
from emu.models.traffic.ns2 import read_ns2_flows
from emu.spec.context import Reading, Writing
from emu.spec.forms import FileName, Form, Schema, either
from emu.spec.inputs import units
from emu.spec.inputs.values import Fields, Value
from emu.spec.kinds import Record
from emu_daemon.options import LONGEST_TIME

_SOURCES: dict[str, Schema] = {
    "random": {"type": "integer", "minimum": 0},
    "spare": {"type": ["number", "string"], "description": "A number of nodes, or a percentage"},
    "file": FileName().schema(),
}


class TrafficForm(Form):
    """An entry is one flow, a number of random ones, or a file of them."""

    def read(self, value: Value, reading: Reading) -> tuple[Flow | Bulk, ...]:
        flows: list[Flow | Bulk] = []
        for number, entry in enumerate(value.as_list()):
            if not entry.is_mapping:
                raise entry.expected("a mapping, such as {from: a, to: b}")
            record, fields = TRAFFIC.choose(entry, _SOURCES)
            match fields.one_of("from", "random", "file"):
                case "from":
                    fields.refuse(["spare"], "only random flows spare nodes")
                    flows.append(record.build(fields, reading, record.given(fields, reading)))
                case "random":
                    fields.refuse(["to"], "random flows choose their own ends")
                    random = reading.random("traffic", number)
                    flows += _random_flows(record, fields, reading, random)
                case _:
                    others = [TRAFFIC.key, "spare", *record.keys]
                    fields.refuse(others, "the file describes its flows")
                    flows += _flows_in_file(fields["file"], reading)
            if len(flows) > MOST_FLOWS:
                raise entry.error(f"more than the limit of {MOST_FLOWS} flows; remove some")
        return tuple(flows)

    def write(self, value: tuple[Flow | Bulk, ...], writing: Writing) -> list[dict[str, Any]]:
        return [TRAFFIC.write(flow, writing) for flow in value]

    def schema(self) -> Schema:
        return {"type": "array", "items": either(*TRAFFIC.mappings(_SOURCES))}


def _random_flows(
    record: Record, fields: Fields, reading: Reading, random: Random
) -> Iterator[Flow | Bulk]:
    count, node_count = fields["random"].integer(0, MOST_FLOWS), len(reading.names)
    tenth = min(math.ceil(node_count / 10), max(0, node_count - 2))
    usable = max(0, node_count - fields.get("spare", lambda v: _spare(v, node_count), tenth))
    pairs = usable * (usable - 1)
    if count > pairs:
        problem = f"{usable} nodes that are not spare make only {pairs} pairs; ask for fewer flows"
        raise fields["random"].error(problem)
    given, drawn = record.given(fields, reading), set[tuple[int, int]]()
    while len(drawn) < count:
        source, destination = random.sample(range(usable), 2)
        phase = random.random()
        if (source, destination) not in drawn:
            drawn.add((source, destination))
            ends = {"source": source, "destination": destination}
            flow: Flow | Bulk = record.build(fields, reading, given | ends)
            # Out of step, as independent sources would be.
            gap = 1 / flow.rate if isinstance(flow, Flow) else 1.0
            delay = phase * min(gap, min(flow.stop, LONGEST_TIME) - flow.start)
            yield replace(flow, start=flow.start + delay)


def _spare(value: Value, node_count: int) -> int:
    if re.fullmatch(r"\d+", value.text()):
        return value.integer()
    return math.ceil(round(value.quantity(units.share) * node_count, 6))


def _flows_in_file(value: Value, reading: Reading) -> list[Flow | Bulk]:
    file = reading.file(value)
    text = file.text()
    if re.search(r"^[ \t]*(\$[a-z]|set[ \t]+\S+[ \t]+\[)", text, re.MULTILINE | re.IGNORECASE):
        flows = read_ns2_flows(file.path, text, len(reading.names), reading.warn)
    else:
        flows = [*read_csv_flows(file.path, text, reading.names.find, reading.warn)]
    if not flows:
        reading.warn(value.remark("the file gives no flow; add some, or remove this entry"))
    return flows
