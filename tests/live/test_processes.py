"""Many nodes in one process, a clock that waits, and labs that are overloaded."""

import os
import signal
import time

import pytest

import emu
from benchmarks.leftovers import kill_labs
from tests.live.labs import LASTING, PING_ONCE, WAITING, carried_by, eventually
from tests.live.labs import emu as command
from tests.support import chain, flow
from tests.wireshark import departures

SHARED = {"nodes": chain("abcd"), "processes": 1, "traffic": [flow("a", "c", rate=20)]}
TROUBLE = """
import ctypes, os, socket, sys, time
from emu.plugins import Attack

class Trouble(Attack):
    def start(self):
        {}
"""


@pytest.fixture
def trouble(write):
    def attacks(code, nodes=("d",), start=0.3):
        file = write(TROUBLE.format(code), "trouble.py")
        return [{"file": str(file), "nodes": [*nodes], "start": start}]

    return attacks


def pids(running):
    return [node["pid"] for node in running.started["nodes"]]


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_nodes_in_one_process_keep_their_own_networks(lab, carrier):
    running = lab(**SHARED, **carried_by(carrier), routing=LASTING).up()
    assert len(set(pids(running))) == 1
    assert "ttl=62" in running.exec("a", *PING_ONCE, "d").stdout
    assert "via 10.77.0.2" in running.exec("a", "ip", "route", "get", "10.77.0.4").stdout
    assert "via" not in running.exec("c", "ip", "route", "get", "10.77.0.4").stdout
    assert [r["hops"] for r in running.ask("routes", "b")["routes"] if r["destination"] == "d"] == [
        2
    ]
    assert running.down()["pdr"] == 1


def test_a_plug_in_opens_its_sockets_in_its_own_node(lab, trouble):
    binds = "socket.socket().bind(('10.77.0.%d' % (self.address & 255), 80))"
    summary = lab(**SHARED, duration=1, **WAITING, attacks=trouble(binds, "abcd")).run()
    assert (summary["attackers"], summary["fidelity"]["failed_nodes"]) == ([*"abcd"], [])


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("1 / 0", "trouble.py:7: ZeroDivisionError"),
        ("sys.exit(3)", "trouble.py:7: SystemExit"),
        ("while True: pass", "trouble.py:7: HungError"),
    ],
)
def test_a_plug_in_takes_down_only_its_own_node(lab, trouble, code, reason):
    running = lab(**SHARED, duration=2, time_scale="auto", attacks=trouble(code))
    summary = running.run()
    assert (summary["fidelity"]["failed_nodes"], summary["received"]) == (["d"], 40)
    assert reason in running.events("node_failed")[0]["reason"]


def test_a_plug_in_that_takes_its_process_down_is_named(lab, trouble):
    running = lab(**SHARED, duration=2, time_scale="auto", attacks=trouble("os._exit(1)"))
    done = command("up", running.file, "--out", running.out)
    assert "in the code of d; `processes: each` keeps nodes apart" in done.stderr
    assert running.summary()["fidelity"]["failed_nodes"] == [*"abcd"]


@pytest.mark.parametrize("processes", ["each", 1])
def test_the_clock_waits_for_a_slow_node_and_the_figures_do_not_show_it(lab, trouble, processes):
    topology = SHARED | {"processes": processes, "radio": {"delay": "10ms"}}
    running = lab(
        **topology, duration=2, time_scale="auto", attacks=trouble("time.sleep(2)", "b", 1)
    )
    summary = running.run("--pcap")
    assert summary["fidelity"]["ok"]
    assert summary["fidelity"]["slowed_s"] == pytest.approx(
        2 * (summary["time_scale"] - 1), abs=0.01
    )
    assert summary["fidelity"]["slowed_s"] > 1.9
    steady = [event["delay"] for event in running.events("received") if event["t"] > 0.8]
    assert (summary["pdr"], min(steady) >= 0.02, max(steady) < 0.04) == (1, True, True)
    left = departures(running.out / "capture.pcap", "0a:4d:00:01")
    assert all(left[packet] == pytest.approx(packet / 20, abs=0.02) for packet in range(16, 40))


def test_a_paused_process_pauses_the_clock(lab):
    running = lab(**SHARED, time_scale="auto").up()
    os.kill(pids(running)[0], signal.SIGSTOP)
    time.sleep(0.5)
    first, second = (running.ask("status")["time_s"] for _ in range(2))
    os.kill(pids(running)[0], signal.SIGCONT)
    eventually(lambda: running.ask("status")["time_s"] > second + 0.5)
    assert (first, running.down()["fidelity"]["ok"]) == (second, True)


def test_the_clock_does_not_wait_for_a_node_that_has_nothing_to_do(lab):
    running = lab(nodes=2, **WAITING).up()
    eventually(lambda: running.summary()["duration_s"] > 0.1)


def test_a_source_that_is_behind_at_ctrl_c_loses_nothing(lab, trouble, tmp_path):
    stuck, go = tmp_path / "stuck", tmp_path / "go"
    code = f"open('{stuck}', 'w')\n        while not os.path.exists('{go}'): time.sleep(0.1)"
    running = lab(nodes=chain("ab"), traffic=[flow("a", "b", rate=50)], attacks=trouble(code, "a"))
    supervisor = running.in_foreground()
    eventually(lambda: stuck.exists() and (running.summary() or {}).get("duration_s", 0) > 0.5)
    supervisor.send_signal(signal.SIGINT)
    go.touch()
    supervisor.wait()
    assert running.summary()["received"] == running.summary()["sent"] > 25


@pytest.mark.parametrize("processes", ["each", 1])
def test_an_overloaded_lab_kills_nobody_and_says_what_to_do(lab, processes):
    running = lab(
        nodes=30,
        duration=100,
        time_scale=0.02,
        processes=processes,
        radio={"carrier": "relay"},
        traffic=[{"random": 5}],
        attacks=[{"type": "flood", "count": 1, "rate": 50}],
    )
    lines = command("up", running.file, "--out", running.out).stdout.splitlines()
    verdict = lines[[line.startswith("Fidelity") for line in lines].index(True) :]
    verdict = verdict[: verdict.index("")]
    assert (len(verdict), "--set time_scale=auto" in verdict[2]) == (3, True)
    summary = running.summary()
    assert (summary["status"], summary["sent"]) == ("complete", 2000)
    assert (summary["fidelity"]["ok"], summary["fidelity"]["failed_nodes"]) == (False, [])


def test_no_message_lists_every_node(lab, trouble):
    names = [f"n{number}" for number in range(60)]
    running = lab(nodes=60, duration=1, **WAITING, attacks=trouble("1 / 0", names))
    done = command("up", running.file, "--out", running.out)
    assert len(running.summary()["fidelity"]["failed_nodes"]) == 60
    assert len(done.stdout + done.stderr) < 1500


def test_a_live_sweep_waits_for_its_nodes_unless_told_otherwise(lab, tmp_path):
    file = lab(nodes=2, duration=0.2).file
    runs = [
        emu.sweep(file, engine="live", out=tmp_path / "out", overrides=keys).runs[0]
        for keys in ({}, {"time_scale": 1}, {"radio.carrier": "kernel"})
    ]
    assert [run["fidelity.slowed_s"] is not None for run in runs] == [True, False, False]


@pytest.mark.parametrize("processes", ["each", "1"])
def test_nothing_is_left_after_kills_at_random_moments(lab, processes):
    assert kill_labs(3, processes) == []
