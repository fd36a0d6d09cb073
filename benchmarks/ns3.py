"""Saturated pairs in ns-3: `python -m benchmarks.ns3 > benchmarks/ns3-results.csv`.

It needs g++ and libns3-dev.
"""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

SECONDS = 5
_MODULES = "core", "network", "internet", "applications", "mobility", "propagation", "wifi"
_MODES = {"802.11g": ("ErpOfdmRate{}Mbps", 6), "802.11p": ("OfdmRate{}MbpsBW10MHz", 3)}


class Pairs(NamedTuple):
    standard: str
    mbit: int
    size: int
    rts: bool
    pairs: int

    @property
    def packets(self) -> float:
        """That each sender offers in a second: together, more than the channel can carry."""
        return min(self.mbit * 1e6 / (8 * self.size), 5000) / self.pairs


CASES = [
    Pairs(*setting, pairs)
    for setting in (
        ("802.11g", 6, 512, False),
        ("802.11g", 54, 512, False),
        ("802.11g", 24, 1400, True),
        ("802.11p", 6, 512, False),
        ("802.11p", 27, 1400, False),
    )
    for pairs in (1, 5)
]


def build(source: Path, program: Path, modules: Sequence[str]) -> None:
    """ns-3.43 needs C++20, which the headers of older releases refuse."""
    rest = [str(source), "-o", str(program), *(f"-lns3-{module}" for module in modules)]
    if subprocess.run(
        ["g++", "-std=c++17", "-Wfatal-errors", *rest], capture_output=True
    ).returncode:
        subprocess.run(["g++", "-std=c++20", *rest], check=True)


def throughput(program: Path, case: Pairs) -> float:
    mode, lowest = _MODES[case.standard]
    options = case._asdict() | {"packets": case.packets, "seconds": SECONDS, "rts": int(case.rts)}
    options |= {"mode": mode.format(options.pop("mbit")), "basicMode": mode.format(lowest)}
    words = [f"--{name}={value}" for name, value in options.items()]
    return float(subprocess.run([program, *words], check=True, stdout=subprocess.PIPE).stdout)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        build(Path(__file__).with_name("pairs.cc"), built := Path(folder, "pairs"), _MODULES)
        table = csv.writer(sys.stdout, lineterminator="\n")
        table.writerow([*Pairs._fields, "throughput_kbps"])
        table.writerows([*case, throughput(built, case)] for case in CASES)
