"""The `traffic` section."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from random import Random

from emu.models.traffic.cbrgen import read_cbrgen
from emu.models.traffic.csv_flows import read_csv_flows
from emu.models.traffic.flow import MOST_FLOWS, Flow
from emu.spec import common
from emu.spec.common import Names
from emu.spec.inputs import units
from emu.spec.inputs.text import read_text
from emu.spec.inputs.values import Fields, Value
from emu.spec.scenario import random_stream

_TIMING_KEYS = ("rate", "size", "start", "stop", "jitter", "count")


def read_traffic(
    entries: list[Value], names: Names, seed: int, folder: Path, warn: Callable[[str], None]
) -> list[Flow]:
    flows: list[Flow] = []
    for number, entry in enumerate(entries):
        fields = entry.fields(["from", "to", "random", "spare", "file", *_TIMING_KEYS])
        match fields.one_of("from", "random", "file"):
            case "from":
                fields.refuse(["spare"], "only random flows spare nodes")
                flows.append(_flow(fields, names.read(fields["from"]), names.read(fields["to"])))
            case "random":
                fields.refuse(["to"], "random flows choose their own ends")
                flows += _random_flows(fields, len(names), random_stream(seed, "traffic", number))
            case _:
                fields.refuse(["to", "spare", *_TIMING_KEYS], "the file describes its flows")
                flows += _flows_in_file(fields["file"], names, folder, warn)
        if len(flows) > MOST_FLOWS:
            raise entry.error(f"more than the limit of {MOST_FLOWS} flows; remove some")
    return flows


def _flow(fields: Fields, source: int, destination: int) -> Flow:
    try:
        return Flow(
            source,
            destination,
            rate=fields.get("rate", lambda value: value.quantity(units.frequency), Flow.rate),
            size=fields.get("size", Value.integer, Flow.size),
            start=fields.get("start", common.time, Flow.start),
            stop=fields.get("stop", common.time, Flow.stop),
            jitter=fields.get("jitter", common.share, Flow.jitter),
            count=fields.get("count", lambda value: value.integer(1, 2**32), None),
        )
    except ValueError as error:
        raise fields.whole.error(str(error)) from None


def _random_flows(fields: Fields, node_count: int, random: Random) -> list[Flow]:
    count = fields["random"].integer(0, MOST_FLOWS)
    tenth = min(math.ceil(node_count / 10), max(0, node_count - 2))
    usable = max(0, node_count - fields.get("spare", lambda v: _spare(v, node_count), tenth))
    pairs = usable * (usable - 1)
    if count > pairs:
        problem = f"{usable} nodes that are not spare make only {pairs} pairs; ask for fewer flows"
        raise fields["random"].error(problem)
    flows: list[Flow] = []
    drawn = set()
    while len(flows) < count:
        source, destination = random.sample(range(usable), 2)
        phase = random.random()
        if (source, destination) not in drawn:
            drawn.add((source, destination))
            flow = _flow(fields, source, destination)
            # Out of step, as independent sources would be.
            delay = phase * min(1 / flow.rate, flow.stop - flow.start)
            flows.append(replace(flow, start=flow.start + delay))
    return flows


def _spare(value: Value, node_count: int) -> int:
    if re.fullmatch(r"\d+", value.text()):
        return value.integer()
    return math.ceil(round(common.share(value) * node_count, 6))


def _flows_in_file(
    value: Value, names: Names, folder: Path, warn: Callable[[str], None]
) -> list[Flow]:
    path = value.file(folder)
    text = read_text(path)
    if re.search(r"^\s*\$ns", text, re.MULTILINE | re.IGNORECASE):
        flows = read_cbrgen(path, text, len(names), warn)
    else:
        flows = read_csv_flows(path, text, names.find, warn)
    if not flows:
        warn(value.remark("the file gives no flow"))
    return flows
