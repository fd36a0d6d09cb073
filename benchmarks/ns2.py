"""Runs a reference case in ns-2: `python -m benchmarks.ns2 MOVEMENTS FLOWS PROTOCOL SECONDS`.

It made ns2-results.csv. A packet counts once, at its first arrival. Control packets are counted
for each hop at the routing layer, so without MAC retries and ARP.
"""

import argparse
import csv
import json
import re
import resource
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean, median

from benchmarks.cases import EXPONENT, JOULES, REFERENCE, Case
from emu.models.traffic.csv_flows import COLUMNS

_CONTROL = {"(REQUEST)": "rreq", "(REPLY)": "rrep", "(ERROR)": "rerr", "(HELLO)": "hello"}


def analyse(trace: Iterable[str], start: float, stop: float) -> dict[str, float]:
    """An old-format wireless trace as figures. Throughput counts from `start` to `stop`."""
    sent: dict[str, tuple[float, int]] = {}
    delays: dict[str, float] = {}
    control: Counter[str] = Counter()
    drops: Counter[str] = Counter()
    bits, joules = 0, 0.0
    for line in trace:
        if line.startswith("used "):
            joules += float(line.split()[1])
        if line[:2] not in ("s ", "r ", "f ", "D "):
            continue
        event, time, _node, layer, reason, packet, kind, size, rest = line.split(None, 8)
        if kind in ("AODV", "AOMDV"):
            if event in "sf":
                control[next(name for tag, name in _CONTROL.items() if tag in rest)] += 1
        elif kind == "cbr" and event == "D":
            drops["ifq" if reason == "---" else reason.lower()] += 1
        elif layer == "AGT" and event == "s":
            sent[packet] = float(time), int(size)
        elif layer == "AGT" and packet not in delays:
            sent_at, payload = sent[packet]  # the size on arrival includes the IP header
            delays[packet] = 1000 * (float(time) - sent_at)
            bits += 8 * payload * (float(time) <= stop)
    return {
        "sent": len(sent),
        "received": len(delays),
        "pdr": len(delays) / len(sent),
        "delay_mean_ms": fmean(delays.values()),
        "delay_median_ms": median(delays.values()),
        "nrl": control.total() / len(delays),
        "throughput_kbps": bits / (stop - start) / 1000,
        **({"energy_j": joules} if joules else {}),
        **{f"{name}_tx": count for name, count in control.items()},
        **{f"drop_{reason}": count for reason, count in drops.items()},
    }


def cpu_seconds(command: list[str]) -> float:
    def used() -> float:
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))

    before = used()
    subprocess.run(command, check=True, capture_output=True)
    return used() - before


def run_ns2(
    case: Case,
    seed: int = 1,
    rts: bool = False,
    sense_range: float = 550,
    deviation: float = 0,
    energy: bool = False,
) -> dict[str, float]:
    """Its `cpu_s` includes writing the trace, but not reading it."""
    movements = REFERENCE / case.movements
    with (REFERENCE / case.flows).open(newline="") as file:
        flows = list(csv.DictReader(file))
    points = re.findall(r"(?:set [XY]_|setdest) (\S+)(?: (\S+))?", movements.read_text())
    start = min(float(flow["start_s"]) for flow in flows)
    stop = min(case.duration, max(float(flow["stop_s"]) for flow in flows))
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace")
        options = {
            "movements": movements,
            "protocol": case.protocol,
            "duration": case.duration,
            "trace": trace,
            "rts": int(rts),
            "cs_range": sense_range,
            "deviation": deviation,
            "exponent": EXPONENT,
            "energy": JOULES * energy,
            "seed": seed,
            "nodes": case.node_count,
            "side": 1 + int(max(float(value) for point in points for value in point if value)),
            "flows": " ".join(flow[column] for flow in flows for column in COLUMNS),
        }
        words = (str(word) for option in options.items() for word in option)
        used = cpu_seconds(["ns", str(Path(__file__).with_name("wireless.tcl")), *words])
        with trace.open() as lines:
            return analyse(lines, start, stop) | {"cpu_s": used}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("movements", help="a setdest file, in topologies/reference or absolute")
    parser.add_argument("flows", help="a CSV file of flows, likewise")
    parser.add_argument("protocol", choices=("AODV", "AOMDV"))
    parser.add_argument("duration", type=float)
    parser.add_argument("--seed", type=int, default=1, help="positive: 0 does not repeat")
    parser.add_argument("--rts", action="store_true", help="RTS/CTS before every unicast frame")
    parser.add_argument("--sense-range", type=float, default=550)
    parser.add_argument("--deviation", type=float, default=0, help="of shadowing, in dB")
    parser.add_argument("--energy", action="store_true", help="count the energy used")
    given = vars(parser.parse_args())
    print(json.dumps(run_ns2(Case(*map(given.pop, Case._fields)), **given)))
