"""A figure of ours beside another's, and how far apart they may be."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from emu.engines.sim.network import Network
from emu.engines.sim.session import simulate
from emu.spec.load import load
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.codec import encode
from emu_daemon.wire.messages import RrepAck

POINTS, PERCENT, FACTOR, AT_LEAST = "±{} points", "±{}%", "factor {}", "at least {}"
_BROADCASTS = 5000


class Check(NamedTuple):
    case: str
    topology: str  # the text of the file
    figure: str
    source: str
    theirs: float
    kind: str
    bound: float

    def holds(self, ours: float) -> bool:
        if self.kind == POINTS:
            return abs(ours - self.theirs) <= self.bound
        if self.kind == PERCENT:
            return abs(ours / self.theirs - 1) <= self.bound / 100
        if self.kind == FACTOR:
            return max(ours / self.theirs, self.theirs / ours) <= self.bound
        return ours >= self.bound


def measure(topology: str, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.yaml")
        path.write_text(topology)
        scenario = load(path, [f"seed={seed}"])
    if not scenario.flows:
        return {"heard": _share_heard(Network(scenario))}
    summary = simulate(scenario)
    return {
        "delivery": 100 * summary["pdr"],
        "delay": summary["delay_ms"]["median"],
        "nrl": summary["nrl"],
        "throughput": summary["throughput_kbps"],
        "energy": summary["energy"] and summary["energy"]["used_j"],
    }


def _share_heard(network: Network) -> float:
    """Of the first node's broadcasts, in percent. Nobody answers this message."""
    frame = ethernet.control_frame(network.nodes[0].address, BROADCAST, encode(RrepAck()), 1, b"")
    for number in range(_BROADCASTS):
        network.clock.call_at(number / 100, network.transmit, 0, frame)
    network.run_until(_BROADCASTS / 100)
    return 100 * network.recorder.totals("control_received").total() / _BROADCASTS
