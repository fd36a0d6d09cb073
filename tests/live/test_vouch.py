"""`vouch` with real packets and real programs."""

import json

import pytest

import emu
from tests.live.labs import PATIENCE, PING_ONCE, WAITING, eventually
from tests.support import TOPOLOGIES, WALKING_RELAY, placed, require_tool

DETOUR = {
    "nodes": placed(a=(0, 0), b=(200, 0), m=(400, 0), z=(600, 0), h=(300, 200), i=(520, 200)),
    "routing": {"defences": ["vouch"]},
    "attacks": [{"type": "grayhole", "nodes": ["m"], "drop": "100%"}],
}


def test_the_example_runs_as_it_is_simulated(lab):
    scenario = emu.load(TOPOLOGIES / "defences/vouch.yaml", {"duration": 10, "time_scale": "auto"})
    simulated, live = emu.run(scenario), emu.run(scenario, engine="live")
    for summary in (simulated, live):
        assert (summary["pdr"], summary["mean_hops"]) == (1, 4)
        assert summary["detection"]["false_positives"] == 0
    assert live["control"]["total"] == pytest.approx(simulated["control"]["total"], rel=0.3)


def test_the_example_names_its_attacker(lab):
    """Within 6 s, or within 20 if her neighbour has missed one of her first hellos."""
    running = lab()
    running.file = TOPOLOGIES / "defences/vouch.yaml"
    running.up(f"--set=name={running.name}", "--set=duration=60", "--set=time_scale=auto")
    eventually(lambda: running.events("accusation"))
    assert running.down()["detection"]["accused"] == ["mallory"]


def test_a_relay_that_walks_away_is_left_before_its_link_breaks(lab):
    summary = lab(**WALKING_RELAY | WAITING).run()
    assert (summary["pdr"], summary["channel"]["given_up"]) == (1, 0)
    assert 2 < summary["mean_hops"] < 3


@pytest.mark.parametrize("radio", [{"carrier": "kernel"}, {"model": "shared"}], ids=str)
def test_programs_get_past_a_dropper(lab, radio):
    require_tool("iperf3")
    running = lab(**DETOUR, radio=radio).up()
    full_size = "-s", "1472", "-M", "do"
    ping = running.exec("a", "ping", "-c", "3", "-i", "0.3", "-w", PATIENCE, *full_size, "z")
    assert (ping.stdout.count("ttl=61") >= 3, "DUP" in ping.stdout) == (True, False)
    short = running.exec("a", *PING_ONCE, "-t", "1", "z", check=False)
    assert "From b (10.77.0.2) icmp_seq=1 Time to live exceeded" in short.stdout
    running.background("z", "iperf3", "--server")
    running.wait_for_server("z", 5201)
    tcp = json.loads(running.exec("a", "iperf3", "-c", "z", "-Rn", "256K", "--json").stdout)
    assert tcp["end"]["sum_received"]["bytes"] >= 256 * 1024


def test_a_packet_without_a_label_reaches_no_program(lab):
    nodes = placed(a=(0, 0), b=(100, 0))
    nodes["a"]["routing"] = "none"
    running = lab(nodes=nodes, routing=DETOUR["routing"]).up()
    running.exec("a", "ip", "route", "add", "10.77.0.2", "dev", "wlan0")
    running.exec(
        "a", "ip", "neigh", "add", "10.77.0.2", "lladdr", "02:00:0a:4d:00:02", "dev", "wlan0"
    )
    running.exec("a", "ping", "-c", "2", "-i", "0.2", "-W", "0.3", "b", check=False)
    running.ask("routes", "b")  # its answer comes after the frames have been read
    counters = running.exec("b", "cat", "/proc/net/snmp").stdout.splitlines()
    names, values = (line.split() for line in counters if line.startswith("Icmp:"))
    assert values[names.index("InEchos")] == "0"
    assert running.down()["custom"] == {"vouch_unlabelled": 2}
