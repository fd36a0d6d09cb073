"""The reference scenarios, as topologies."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

EMU = [sys.executable, "-P", "-m", "emu"]
REFERENCE = Path(__file__).parent.parent / "topologies" / "reference"
EXPONENT = 2.7  # of the path loss, with shadowing
JOULES = 1000  # more than any case uses

SHADOWING = {"model": "shadowing", "exponent": EXPONENT, "deviation": 4}


class Case(NamedTuple):
    movements: str
    flows: str
    protocol: str
    duration: float

    @property
    def name(self) -> str:
        return self.flows.removesuffix(".csv")

    @property
    def node_count(self) -> int:
        text = (REFERENCE / self.movements).read_text()
        return 1 + max(map(int, re.findall(r"\$node_\((\d+)\)", text)))

    def topology(self, **more: Any) -> str:
        topology = {
            "nodes": self.node_count,
            "duration": self.duration,
            "radio": {"model": "shared"},
            "routing": {"protocol": self.protocol.lower(), "preset": "ns2"},
            "mobility": {"file": str(REFERENCE / self.movements)},
            "traffic": [{"file": str(REFERENCE / self.flows)}],
        }
        return json.dumps(topology | more)

    def write(self, folder: str, **more: Any) -> Path:
        path = Path(folder, f"{self.name}.yaml")
        path.write_text(self.topology(**more))
        return path


class Row(NamedTuple):
    measure: str
    figure: str
    target: str
    met: bool


WIDE = Case("wide-1.ns_movements", "wide-1-flows20.csv", "AODV", 200)
LARGE = Case("large-1.ns_movements", "large-1-flows50-300kbps.csv", "AODV", 100)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row as soon as it is known."""
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
