"""Kills labs at random moments, and looks for what they leave."""

import json
import os
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from random import Random

from benchmarks.cases import EMU, Row

_KILLS = 100
_PATIENCE = 30.0
_MARK = f"stubborn-{os.getpid()}"
_STUBBORN = [f"trap '' TERM; (setsid bash -c 'sleep 99; : {_MARK}' &); sleep 99; : {_MARK}"]
_LAB = {
    "nodes": {f"n{node}": {"run": _STUBBORN * (node < 2)} for node in range(12)},
    "duration": 1,
    "mobility": "random-waypoint",
    "traffic": [{"random": 3, "rate": 20}],
}


def _network_of_host() -> object:
    settings = sorted(Path("/proc/sys/net/ipv4/conf/all").iterdir())
    files = [Path("/proc/net/route"), Path("/proc/self/mounts"), *settings]
    return socket.if_nameindex(), [file.read_text() for file in files]


def _processes_of(name: str) -> list[Path]:
    """Forks keep the command line, which names the lab. Only they hold its namespaces."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            found += [path.parent] * any(
                word.encode() in path.read_bytes() for word in (name, _MARK)
            )
    return found


def kill_labs(count: int, processes: str, seed: int = 1) -> list[str]:
    """What was left. The moments reach from before a lab is made to after its end."""
    random, before, left = Random(seed), _network_of_host(), []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"killed-{os.getpid()}.yaml")
        for number in range(count + 1):
            radio = {"carrier": random.choice(["kernel", "relay"])}
            file.write_text(json.dumps(_LAB | {"processes": processes, "radio": radio}))
            command = [*EMU, "up", str(file), "--out", f"{folder}/{number}", "--metrics-port=0"]
            began = time.monotonic()
            with subprocess.Popen(
                command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            ) as lab:
                if number == 0:  # a whole run, to see how long one takes
                    lifetime = lab.wait() or time.monotonic() - began
                time.sleep(random.uniform(0, lifetime) * bool(number))
                lab.send_signal(random.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
                left += [f"{number}: {line!r}" for line in lab.stderr or () if b"already" in line]
            deadline = time.monotonic() + _PATIENCE
            while (alive := _processes_of(file.name)) and time.monotonic() < deadline:
                time.sleep(0.02)
            left += [f"{number}: {process}" for process in alive]
        status = subprocess.run([*EMU, "status", "--lab", file.stem], capture_output=True)
    if status.returncode == 0:
        left.append("the lab's name")
    return left + ["a change to the host's network"] * (_network_of_host() != before)


def kills() -> Iterator[Row]:
    for processes in ("each", "1"):
        left = kill_labs(_KILLS, processes)
        what = f"Left after {_KILLS} kills at random moments, `processes: {processes}`"
        yield Row(what, "; ".join(left) or "nothing", "nothing", not left)
