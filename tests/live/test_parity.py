"""Live and simulated runs agree. No trick that makes one engine faster may change a result."""

import json

import pytest

import emu
from emu_daemon.defences.catalogue import DEFENCES
from tests.live.labs import WAITING
from tests.live.labs import emu as command
from tests.support import chain, flow, placed

# Without jitter and with slow links, what arrives first does not hang on the host.
SLOW = {"duration": 5, "time_scale": "auto", "radio": {"delay": "20ms", "carrier": "relay"}}
LURE = SLOW | {
    "nodes": chain("abcde") | placed(m=(200, -200)),
    "traffic": [flow("a", "e", rate=10, start=0.53)],
    "attacks": [{"type": "blackhole", "nodes": ["m"]}],
}
FLOODED = LURE | {"attacks": [{"type": "flood", "nodes": ["m"], "rate": 20, "stop": 4.5}]}
# The true request reaches d last, as a copy of two that it rejects.
LATE_COPY = SLOW | {
    "nodes": ["s", "d", "h", "t1", "t2"],
    "links": [
        *([end, relay] for end in "sd" for relay in ("t1", "t2")),
        ["s", "h"],
        {"between": ["h", "d"], "delay": "50ms"},
    ],
    "traffic": [flow("s", "d", rate=10, start=0.53)],
    "attacks": [{"type": "tamper", "nodes": ["t1", "t2"]}],
}
CASES = [
    ("maodv", {}, LURE),
    ("craomdv", {}, LURE),
    ("eaodv", {}, LURE),
    ("eaodv", {}, LATE_COPY),
    ("brrp", {}, LURE),
    ("rate-filter", {"period": 0.22, "deviations": 0.5}, FLOODED),
    ("rad", {"delay": 0.001, "duplicates": 0}, FLOODED),
    ("watchdog", {"misses": 3, "window": 3, "timeout": 0.25}, LURE),
]


def test_every_defence_has_a_case():
    assert {name for name, *_ in CASES} | {"vouch"} == set(DEFENCES)  # test_vouch.py has that


@pytest.mark.parametrize(("name", "options", "topology"), CASES, ids=[case[0] for case in CASES])
def test_a_defence_under_its_attack(lab, name, options, topology):
    protocol, defences = DEFENCES[name].protocols[0], [{"type": name} | options]
    routing = {"protocol": protocol, "defences": defences, "ttl_start": 5, "rreq_jitter": 0}
    running = lab(**topology, routing=routing | {"node_traversal_time": 0.06})
    simulated, live = emu.run(running.file), running.run()
    for key in ("sent", "attackers", "mean_hops"):
        assert live[key] == simulated[key]
    assert live["received"] == pytest.approx(simulated["received"], abs=1)
    assert live["detection"]["accused"] == simulated["detection"]["accused"]
    assert live["rejected"] == pytest.approx(simulated["rejected"], rel=0.1, abs=1)
    assert live["control"]["rreq"] == pytest.approx(simulated["control"]["rreq"], rel=0.1)
    assert live["discoveries"]["found"] == simulated["discoveries"]["found"] > 0
    assert live["discoveries"]["delay_ms"] == pytest.approx(
        simulated["discoveries"]["delay_ms"], abs=30
    )


def test_messages_count_from_the_warm_up_to_the_end(lab):
    running = lab(
        duration=3.05,
        time_scale="auto",
        warmup=1,
        nodes=chain("abc") | placed(z=(0, 900)),
        routing={"hellos": False},
        traffic=[flow("a", "b", start=1), flow("z", "a", start=3)],
        attacks=[{"type": "flood", "nodes": ["c"], "rate": 2, "start": 0.25}],
    )
    assert running.run()["control"] == emu.run(running.file)["control"]


CRASHES = """
from emu.plugins import Defence

class Crash(Defence):
    def start(self):
        if self.address & 255 == 1:
            self.clock.call_at(0.55, lambda: 1 / 0)
"""


def test_a_crashed_source_loses_its_packets_and_fails_its_sweep(lab, write, tmp_path):
    routing = {"defences": [{"file": str(write(CRASHES, "crash.py"))}]}
    traffic = [flow("a", "b", rate=10)]
    running = lab(nodes=chain("ab"), duration=2, routing=routing, traffic=traffic, **WAITING)
    summary = running.run()
    assert (summary["sent"], summary["received"], summary["drops"]["node_down"]) == (20, 6, 14)
    for _ in range(2):
        words = "sweep", running.file, "--engine", "live", "--json", "--out", tmp_path / "out"
        done = command(*words, check=False)
        assert (done.returncode, json.loads(done.stdout)) == (1, [{"runs": 0}])
        assert ("a died or hung" in done.stderr, "done before" in done.stderr) == (True, False)


def test_a_live_sweep_imports_nothing_from_the_working_folder(lab, write, tmp_path, monkeypatch):
    for name in ("daemon", "emu", "emu_daemon", "yaml", "json"):
        write("open('ran', 'w')", f"{name}.py")
    monkeypatch.chdir(tmp_path)
    assert not emu.sweep(lab(nodes=2, duration=0.2).file, engine="live", out="out").failed
    assert not (tmp_path / "ran").exists()
