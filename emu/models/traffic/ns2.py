"""CBR and FTP flows from the output of ns-2's cbrgen.tcl, or from a whole script."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from emu.errors import quoted
from emu.models.traffic.bulk import Bulk
from emu.models.traffic.cbr import Cbr
from emu.models.traffic.flow import MOST_PACKETS, Flow
from emu.spec.inputs.ns2 import NUMBER, OBJECT, Command, Script, Subject

_CBR = "application/traffic/cbr"
_AGENTS = ("agent/udp", "agent/null", "agent/lossmonitor")
_NEW = re.compile(r'set (\S+) \[ ?new "?([\w/]+)"? ?\]', re.IGNORECASE)
_FTP, _TCP, _TCP_SINK = "application/ftp", "agent/tcp", "agent/tcpsink"
_CONNECTION = re.compile(
    rf"set (\S+) \[ ?\$\w+ create-connection +TCP\S* {OBJECT} TCPSink\S* {OBJECT} \d+ ?\]", re.I
)
_NEW_SOURCE = re.compile(rf"set (\S+) \[ ?{OBJECT} attach-(?:source|app) FTP ?\]", re.IGNORECASE)
_ATTACH_TO_NODE = re.compile(rf"\$\w+ attach-agent {OBJECT} {OBJECT}", re.IGNORECASE)
_NODE_ATTACHES = re.compile(rf"{OBJECT} attach {OBJECT}(?: \d+)?", re.IGNORECASE)
_CONNECT = re.compile(rf"\$\w+ connect {OBJECT} {OBJECT}", re.IGNORECASE)
_ATTACH_TO_AGENT = re.compile(rf"{OBJECT} attach-agent {OBJECT}", re.IGNORECASE)
_SETTING = re.compile(rf'(?:{OBJECT}|{_CBR}) set (\w+) "?([\w.+-]+)"?', re.IGNORECASE)
_SWITCH = re.compile(rf"{OBJECT} (start|stop)", re.IGNORECASE)
_FLOWS = Subject(
    "flows",
    re.compile(
        r"\bnew (Agent/(?!Null)|Application/)"
        r"|\b((at|de)tach-(agent|app|source|traffic)|create-connection)\b"
        r"|\$\S+ connect |\$(?!node|n_?\()\S+ (start|stop)\b(?!-)"
        r"|(\$\S+|CBR) set (packet_?size|interval|rate|random|maxpkts)_(?! ?\])",
        re.IGNORECASE,
    ),
    "UDP with CBR, or TCP with FTP, set up before the run as cbrgen.tcl does it",
)

_AMOUNT = re.compile(rf"{NUMBER}([a-z]*)", re.IGNORECASE)
_PLAIN = {"": 1.0}
_UNITS = {
    "packetsize_": _PLAIN,
    "maxpkts_": _PLAIN,
    "window_": _PLAIN,
    "random_": _PLAIN,
    "interval_": {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6},
    # In ns-2 an m is always mega, and a capital B is bytes.
    "rate_": {
        prefix + unit: factor * bits
        for prefixes, factor in (([""], 1.0), ("kK", 1e3), ("mM", 1e6), ("gG", 1e9))
        for prefix in prefixes
        for unit, bits in (("", 1), ("b", 1), ("bps", 1), ("B", 8))
    },
}
_WORDS = {"true": "1", "false": "0", "null": "0"}  # NSG2 writes the last
_WITHOUT_EFFECT = ("type_", "fid_", "class_")
_SEGMENT, _WINDOW = 1000, 20  # ns-2's defaults, in bytes and segments
_SIZE, _BIT_RATE, _UDP_SIZE = 210, 448e3, 1000  # ns-2's defaults


@dataclass
class _Agent:
    kind: str
    node: int | None = None
    peer: "_Agent | None" = None
    settings: dict[str, float] = field(default_factory=dict)  # of TCP


@dataclass
class _Source:
    name: str
    line: int
    settings: dict[str, float]
    agent: _Agent | None = None
    is_ftp: bool = False
    switches: list[tuple[float, bool]] = field(default_factory=list)

    def spans(self) -> Iterator[tuple[float, float]]:
        since = None
        for time, starts in sorted(self.switches, key=lambda switch: switch[0]):
            if starts and since is None:
                since = time
            elif not starts and since is not None:
                yield since, time
                since = None
        if since is not None:
            yield since, math.inf


def read_ns2_flows(
    path: Path, text: str, node_count: int, warn: Callable[[str], None]
) -> list[Flow | Bulk]:
    script = Script(path, text)
    setup = _Setup(script)
    for command in script.commands():
        if not setup.obey(command):
            script.skip(command, _FLOWS)
    flows = [flow for source in setup.sources for flow in _flows(script, source, node_count)]
    for note in script.notes(_FLOWS):
        warn(note)
    return flows


class _Setup:
    """The script's objects. A name may be given to a new one, while the old one lives on."""

    def __init__(self, script: Script) -> None:
        self.sources: list[_Source] = []
        self._script = script
        self._agents: dict[str, _Agent] = {}
        self._named: dict[str, _Source] = {}
        self._objects: set[str] = set()
        self._defaults: dict[str, float] = {}

    def obey(self, command: Command) -> bool:
        """False for a command that it does not know."""
        text, agents, sources = command.text, self._agents, self._named
        if (match := _SWITCH.fullmatch(text)) and match[1] in sources:
            sources[match[1]].switches.append((command.time or 0.0, match[2].lower() == "start"))
        elif command.time:
            return False
        elif match := _NEW.fullmatch(text):
            self._objects.add(match[1])
            return self._make(command.line, match[1], match[2])
        elif match := _CONNECTION.fullmatch(text):
            ends = (self._script.node(command, match[end]) for end in (2, 3))
            agents[match[1]] = _Agent(_TCP, next(ends), _Agent(_TCP_SINK, next(ends)))
        elif (match := _NEW_SOURCE.fullmatch(text)) and match[2] in agents:
            self._make(command.line, match[1], _FTP)
            sources[match[1]].agent = agents[match[2]]
        elif (match := _ATTACH_TO_NODE.fullmatch(text) or _NODE_ATTACHES.fullmatch(text)) and match[
            2
        ] in agents:
            agents[match[2]].node = self._script.node(command, match[1])
        elif (match := _CONNECT.fullmatch(text)) and match[1] in agents and match[2] in agents:
            agents[match[1]].peer, agents[match[2]].peer = agents[match[2]], agents[match[1]]
        elif (match := _ATTACH_TO_AGENT.fullmatch(text)) and match[1] in sources:
            sources[match[1]].agent = agents.get(match[2])
        elif (match := _SETTING.fullmatch(text)) and (not match[1] or match[1] in sources):
            settings = sources[match[1]].settings if match[1] else self._defaults
            self._set(command.line, settings, match[2], match[3])
        elif match and match[1] in agents and agents[match[1]].kind == _TCP:
            self._set(command.line, agents[match[1]].settings, match[2], match[3])
        elif match and match.re is _SETTING and match[1] in self._objects:
            self._script.pass_over(command)  # such as the `rate_` of an error model
        else:
            return False
        return True

    def _make(self, line: int, name: str, kind: str) -> bool:
        if kind.lower() in (_CBR, _FTP):
            self._named[name] = _Source(
                name, line, dict(self._defaults), None, kind.lower() == _FTP
            )
            self.sources.append(self._named[name])
        elif (family := "/".join(kind.lower().split("/")[:2])) in (*_AGENTS, _TCP, _TCP_SINK):
            self._agents[name] = _Agent(family)
        elif kind.lower().startswith(("agent/", "application/")):
            problem = f"{quoted(kind)} is not supported; use CBR over UDP, or FTP over TCP"
            raise self._script.error(line, problem)
        else:
            return False
        return True

    def _set(self, line: int, settings: dict[str, float], name: str, word: str) -> None:
        key = name.lower().replace("packet_size", "packetsize")
        if key not in _UNITS:
            if key not in _WITHOUT_EFFECT:
                fix = "flows have packetSize_, rate_, interval_, random_, maxpkts_ and window_"
                self._script.note(line, f"{quoted(name)} has no effect; {fix}")
            return
        amount = _AMOUNT.fullmatch(_WORDS.get(word.lower(), word) if key == "random_" else word)
        if not amount or amount[2] not in _UNITS[key]:
            example = {"rate_": "64kb", "interval_": "0.25 or 250ms"}.get(key, "a plain number")
            raise self._script.error(line, f"cannot read {quoted(word)}; give {name} as {example}")
        value = float(amount[1]) * _UNITS[key][amount[2]]
        if not math.isfinite(value) or (value <= 0 and key != "random_"):
            raise self._script.error(line, f"{name} is {quoted(word)}; give a number above 0")
        if key == "packetsize_" and "interval_" in settings and value != settings.get(key, _SIZE):
            factor = value / settings.get(key, _SIZE)
            problem = f"interval_ is kept, but ns-2 would multiply it by {factor:.3g}"
            self._script.note(line, f"{problem}; set {name} first, and the two agree")
        if word.lower() == "true":
            self._script.note(line, "the gaps vary, but ns-2 would read `true` as 0; write 1 or 0")
        if settings is self._defaults and name in ("interval_", "packet_size_"):
            self._script.note(
                line, f"{name} is kept, but ns-2 would ignore it; set it on each flow"
            )
        if key == "rate_":  # whichever is set last counts
            settings.pop("interval_", None)
        settings[key] = value


def _flows(script: Script, source: _Source, node_count: int) -> list[Flow | Bulk]:
    name, line, agent = source.name, source.line, source.agent
    if not (spans := list(source.spans())):
        script.note(line, f'{name} is left out: it never starts; add `$ns_ at 1 "${name} start"`')
        return []
    if not (agent and agent.peer) or agent.node is None or agent.peer.node is None:
        fix = "attach it to an agent, connect that to another, and attach both to nodes"
        raise script.error(line, f"{name} is incomplete; {fix}")
    if agent.kind != (_TCP if source.is_ftp else "agent/udp"):
        wanted = "TCP" if source.is_ftp else "UDP"
        raise script.error(
            line, f"{name} is attached to another agent; attach it to an Agent/{wanted}"
        )
    # cbrgen often picks the node after the last.
    if (highest := max(agent.node, agent.peer.node)) >= node_count:
        problem = f"{name} is left out: it uses node {highest}, and the last is {node_count - 1}"
        script.note(line, problem)
        return []
    try:
        if source.is_ftp:
            return [_transfer(agent.node, agent.peer.node, *span, source) for span in spans]
        return _constant_flows(script, source, (agent.node, agent.peer.node), spans)
    except ValueError as error:
        raise script.error(line, f"{name}: {error}") from None


def _transfer(sender: int, receiver: int, start: float, stop: float, source: _Source) -> Bulk:
    tcp, most = source.agent.settings if source.agent else {}, source.settings.get("maxpkts_")
    segment = int(min(max(tcp.get("packetsize_", _SEGMENT), 88), 1448))
    window = int(min(max(segment * tcp.get("window_", _WINDOW), 2048), 2**30))
    size = None if most is None else int(min(segment * max(1, most), 2**53))
    return Bulk(sender, receiver, start, stop, size, segment, window, "reno")


def _constant_flows(
    script: Script, source: _Source, ends: tuple[int, int], spans: list[tuple[float, float]]
) -> list[Flow | Bulk]:
    name, line, settings = source.name, source.line, source.settings
    size, most = settings.get("packetsize_", _SIZE), settings.get("maxpkts_")
    interval = settings.get("interval_")
    rate = 1 / interval if interval else settings.get("rate_", _BIT_RATE) / (8 * size)
    if "packetsize_" not in settings or not settings.keys() & {"rate_", "interval_"}:
        remark = f"by ns-2's defaults, {name} sends {rate:.4g} packets of {size:g} bytes a second"
        script.note(line, f"{remark}; set its packetSize_, and rate_ or interval_")
    if size > _UDP_SIZE:
        problem = f"{name}'s packets stay whole, while ns-2 by default splits them"
        script.note(line, f"{problem} at {_UDP_SIZE} bytes")
    if most is not None and len(spans) > 1:
        raise script.error(line, f"{name} has maxpkts_ and starts twice; make it two flows")
    count = None if most is None else min(max(1, int(most)), MOST_PACKETS)
    jitter = 0.5 if settings.get("random_") else 0.0
    return [Cbr(*ends, rate, int(size), start, stop, count, jitter) for start, stop in spans]
