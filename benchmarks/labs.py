"""How fast labs start and forward, and how much memory they take."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from subprocess import DEVNULL, PIPE
from typing import Any

from benchmarks.cases import EMU, REFERENCE, Row

_REPEATS = 3
_SETTLE = 3.0  # seconds; the kernel removes namespaces in the background
_SOAK_MINUTES = 20
# The same two hops by hand. Each end is a namespace that lasts as long as this shell.
_PLAIN_VETH = """
mount -t tmpfs none /run && sysctl -qw net.ipv4.ip_forward=1
for n in 1 2; do
    ip netns add $n && ip link add v$n up type veth peer e netns $n
    ip address add 10.9.$n.1/24 dev v$n
    ip -n $n address add 10.9.$n.2/24 dev e && ip -n $n link set e up
    ip -n $n route add default via 10.9.$n.1
done
ip netns exec 2 timeout 30 iperf3 -s -1 >/dev/null &
sleep 1 && ip netns exec 1 iperf3 -c 10.9.2.2 -t 5 -J
"""


@dataclass
class Lab:
    name: str
    status: dict[str, Any]
    up_seconds: float
    down_seconds: float = 0.0

    def inside(self, node: str, *program: str) -> list[str]:
        return [*EMU, "exec", "--lab", self.name, node, "--", *program]

    def megabytes(self) -> float:
        """The proportional set size of the supervisor and all its children."""
        pid = self.status["pid"]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        sizes = "".join(Path(f"/proc/{each}/smaps_rollup").read_text() for each in (pid, *children))
        return sum(map(int, re.findall(r"^Pss: +(\d+)", sizes, re.MULTILINE))) / 1024


def _output(command: list[str]) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def _timed(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


@contextmanager
def _running(**topology: Any) -> Iterator[Lab]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"benchmark-{os.getpid()}.yaml")
        file.write_text(json.dumps(topology))
        began = time.monotonic()
        status = _output([*EMU, "up", str(file), "--detach", "--json", "--out", f"{folder}/out"])
        lab = Lab(file.stem, json.loads(status), time.monotonic() - began)
        try:
            yield lab
        finally:
            lab.down_seconds = _timed(lambda: _output([*EMU, "down", "--lab", lab.name]))
            time.sleep(_SETTLE)


def _grid(count: int, width: int) -> dict[str, Any]:
    return {f"n{n}": {"position": [n % width * 170, n // width * 170]} for n in range(count)}


def _mininet(hosts: int) -> tuple[float, float]:
    script = str(Path(__file__).with_name("mininet_hosts.py"))
    command = ["unshare", "--net", "/usr/bin/python3", script, str(hosts)]
    began = time.monotonic()
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL) as process:
        if not (process.stdout and process.stdout.readline()):
            raise SystemExit("Mininet did not start; run `sudo apt install mininet bridge-utils`")
        times = time.monotonic() - began, _timed(lambda: process.communicate(b"\n"))
    time.sleep(_SETTLE)
    return times


def start_and_stop() -> Iterator[Row]:
    ours, theirs = [], []
    for _ in range(_REPEATS):
        with _running(nodes=200, area=[2000, 2000]) as lab:
            time.sleep(_SETTLE)
            each = lab.megabytes() / 200
        ours.append((lab.up_seconds, lab.down_seconds))
        theirs.append(_mininet(200))
    for place, (verb, most) in enumerate((("up --detach", 0.35), ("down", 0.15))):
        emu, mininet = (median(run[place] for run in runs) for runs in (ours, theirs))
        figure = f"{emu:.2f} s against {mininet:.2f} s: {emu / mininet:.2f}"
        what = f"`emu {verb}`, 200 nodes, over Mininet's time"
        yield Row(what, figure, str(most), emu <= most * mininet)
    yield Row("Memory for each of 200 nodes", f"{each:.2f} MB", "1 MB", each <= 1)


def scale() -> Iterator[Row]:
    found = {}
    for count, width in ((50, 8), (500, 23)):
        with _running(nodes=_grid(count, width)) as lab:
            ping = _output(lab.inside("n0", "ping", "-c1", "-w15", f"n{count - 1}"))
            time.sleep(5)
            found[count] = lab.up_seconds, lab.megabytes()
    hops = 65 - int(re.findall(r"ttl=(\d+)", ping)[0])
    yield Row("A first ping across 500 nodes", f"{hops} hops", "arrives", hops > 1)
    for what, unit, small, large in zip(
        ("Start time", "Memory"), ("s", "MB"), *found.values(), strict=True
    ):
        figure = f"{large:.1f} against {small:.1f} {unit}: {large / small:.1f}"
        yield Row(f"{what}, 500 nodes over 50", figure, "12", large <= 12 * small)


def tcp() -> Iterator[Row]:
    def gigabits(command: list[str]) -> float:
        return float(json.loads(_output(command))["end"]["sum_received"]["bits_per_second"]) / 1e9

    ours, theirs = [], []
    for _ in range(_REPEATS):
        with _running(nodes=_grid(3, 3), radio={"carrier": "kernel"}) as lab:
            _output(lab.inside("n2", "iperf3", "-s", "-1", "-D"))
            time.sleep(0.5)
            ours.append(gigabits(lab.inside("n0", "iperf3", "-c", "n2", "-t", "5", "-J")))
        theirs.append(gigabits(["unshare", "--net", "--mount", "sh", "-ec", _PLAIN_VETH]))
    emu, plain = median(ours), median(theirs)
    figure = f"{emu:.1f} against {plain:.1f} Gbit/s: {emu / plain:.2f}"
    yield Row("TCP over two hops, over plain veth", figure, "at least 0.7", emu >= 0.7 * plain)


def commands() -> Iterator[Row]:
    example = str(REFERENCE.parent / "blackhole.yaml")
    for words, limit in ((["--help"], 0.3), (["check", example], 0.6)):
        command = [*EMU, *words]
        seconds = median(_timed(lambda: _output(command)) for _ in range(9))  # noqa: B023
        yield Row(f"`emu {words[0]}`", f"{seconds:.2f} s", f"{limit} s", seconds < limit)


def soak() -> Iterator[Row]:
    sizes = []
    busy = {"traffic": [{"random": 10}], "attacks": [{"type": "flood", "count": 1}]}
    with _running(nodes=50, area=[1500, 300], mobility="random-waypoint", **busy) as lab:
        for _ in range(_SOAK_MINUTES // 5):
            time.sleep(300)
            sizes.append(lab.megabytes() / 50)
    what = "Memory for each of 50 nodes, with flows and a flooder, every 5 minutes"
    figure = ", ".join(f"{size:.2f}" for size in sizes) + " MB"
    yield Row(what, figure, "within 5%", max(sizes) <= 1.05 * sizes[0])
