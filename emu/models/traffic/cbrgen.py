"""Flows from the output of ns-2's cbrgen.tcl."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from emu.errors import error_at, located, quoted
from emu.models.traffic.cbr import Cbr
from emu.models.traffic.flow import MOST_PACKETS, Flow
from emu.spec.inputs import tcl

_OBJECT = r"\$(\S+)"
_NEW = re.compile(r"set (\S+) \[new (\S+)\]", re.IGNORECASE)
_ATTACH_TO_NODE = re.compile(rf"\$ns_? attach-agent {tcl.NODE} {_OBJECT}", re.IGNORECASE)
_CONNECT = re.compile(rf"\$ns_? connect {_OBJECT} {_OBJECT}", re.IGNORECASE)
_ATTACH_TO_AGENT = re.compile(rf"{_OBJECT} attach-agent {_OBJECT}", re.IGNORECASE)
_SETTING = re.compile(
    rf"{_OBJECT} set (packetSize_|interval_|random_|maxpkts_) {tcl.NUMBER}", re.IGNORECASE
)
_SWITCH = re.compile(rf"{_OBJECT} (start|stop)", re.IGNORECASE)
_KINDS = ("agent/udp", "agent/null", "agent/lossmonitor", "application/traffic/cbr")


@dataclass
class _Source:
    line: int
    agent: str = ""
    settings: dict[str, float] = field(default_factory=dict)


def read_cbrgen(path: Path, text: str, node_count: int, warn: Callable[[str], None]) -> list[Flow]:
    sources: dict[str, _Source] = {}
    nodes: dict[str, int] = {}
    peers: dict[str, str] = {}
    for line, time, command in tcl.commands(path, text):
        if match := _NEW.fullmatch(command):
            if match[2].lower() not in _KINDS:
                problem = f"{quoted(match[2])} is not supported; run cbrgen.tcl with `-type cbr`"
                raise error_at(path, line, problem)
            if match[2].lower().endswith("cbr"):
                sources[match[1]] = _Source(line)
        elif match := _ATTACH_TO_NODE.fullmatch(command):
            nodes[match[2]] = int(match[1])
        elif match := _CONNECT.fullmatch(command):
            peers[match[1]] = match[2]
        elif (match := _ATTACH_TO_AGENT.fullmatch(command)) and match[1] in sources:
            sources[match[1]].agent = match[2]
        elif (match := _SETTING.fullmatch(command)) and match[1] in sources:
            sources[match[1]].settings[match[2].lower()] = float(match[3])
        elif (match := _SWITCH.fullmatch(command)) and match[1] in sources:
            sources[match[1]].settings[match[2].lower()] = time or 0.0
        else:
            problem = f"cannot read {quoted(command)}; keep to the lines that cbrgen.tcl writes"
            raise error_at(path, line, problem)
    flows = []
    for name, source in sources.items():
        try:
            flow = _flow(nodes[source.agent], nodes[peers[source.agent]], source.settings)
        except (KeyError, ZeroDivisionError, OverflowError):
            problem = f"{name} is incomplete; give its two nodes, packetSize_, interval_ and start"
            raise error_at(path, source.line, problem) from None
        except ValueError as error:
            raise error_at(path, source.line, str(error)) from None
        # cbrgen often picks the node after the last.
        if (highest := max(flow.source, flow.destination)) >= node_count:
            problem = (
                f"{name} is left out: it uses node {highest}, and the last is {node_count - 1}"
            )
            warn(located(path, source.line, problem))
        else:
            flows.append(flow)
    return flows


def _flow(source: int, destination: int, settings: dict[str, float]) -> Flow:
    most = settings.get("maxpkts_")
    return Cbr(
        source,
        destination,
        rate=1 / settings["interval_"],
        size=int(settings["packetsize_"]),
        start=settings["start"],
        stop=settings.get("stop", math.inf),
        jitter=0.5 if settings.get("random_") else 0.0,
        count=min(max(1, int(most)), MOST_PACKETS) if most is not None else None,
    )
