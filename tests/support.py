"""What tests of every kind need."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
import yaml

from emu.spec.load import load

ROOT = Path(__file__).parent.parent
TOPOLOGIES = ROOT / "topologies"
EXAMPLES = sorted(
    p for p in TOPOLOGIES.rglob("*.yaml") if p.parent.name not in ("learning", "papers", "sweeps")
)
DATA = ROOT / "tests" / "data"


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"needs {what}; use `sudo ./run test`"
        )


def require_tool(name):
    require(shutil.which(name), name)


def placed(**positions):
    return {name: {"position": list(position)} for name, position in positions.items()}


def chain(names):
    """Nodes in a row, each in range of the next only."""
    return placed(**{name: (200 * place, 0) for place, name in enumerate(names)})


def flow(source, destination, **timing):
    return {"from": source, "to": destination, **timing}


def as_yaml(topology):
    return yaml.safe_dump(topology, sort_keys=False)


def scenario_of(**topology):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lab.yaml")
        path.write_text(as_yaml(topology))
        return load(path)


def losses(summary):
    return {cause: count for cause, count in summary["drops"].items() if count}


LISTENING = {
    "nodes": chain("abc"),
    "duration": 3,
    "routing": {"preset": "ns2", "defences": [{"file": str(DATA / "listener.py")}]},
    "traffic": [flow("a", "c", rate=10, count=10)],
}
# 200 m is 40 log10(250 / 200) dB above the threshold of -64.4 dBm.
OVERHEARD = {"data 2 to 3 at -60.5": 10, "Rrep 2 to 1 at -60.5": 1}

COURIER = {
    "nodes": chain("abc"),
    "duration": 4,
    "routing": {"defences": [{"file": str(DATA / "courier.py")}]},
    "traffic": [flow("a", "c", rate=10, count=20)],
    "attacks": [{"type": "grayhole", "nodes": ["b"], "drop": "100%", "start": 0.95, "stop": 1.45}],
}


def check_courier(summary):
    assert (summary["pdr"], summary["rejected"]) == (1, {})
    assert summary["custom"] == {"arrived": 20, "originated": 20, "passing": 25, "resent": 5}
    rows = [{"at": name, "me": name, "packets": 0} for name in "abc"]
    assert summary["tables"] == {"Courier.waiting": rows}


# The short way's relay leaves at 15 m/s. The long way stays.
WALKING_RELAY = {
    "nodes": [*"azhir"],
    "mobility": {"file": str(Path(__file__).parent / "data/walking.movements")},
    "duration": 13,
    "radio": "shared",
    "routing": {"defences": ["vouch"]},
    "traffic": [flow("a", "z", rate=4, start=1)],
}
