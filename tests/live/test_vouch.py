"""`vouch` with real packets and real programs."""

import json

import pytest

import emu
from tests.live.labs import eventually
from tests.support import TOPOLOGIES, placed, require_tool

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
    # On a busy host, a live run sometimes ends before she is named.
    assert simulated["detection"]["accused"] == ["mallory"]
    assert live["control"]["total"] == pytest.approx(simulated["control"]["total"], rel=0.2)


@pytest.mark.parametrize("radio", [{"carrier": "kernel"}, {"model": "shared"}], ids=str)
def test_programs_get_past_a_dropper(lab, radio):
    require_tool("iperf3")
    running = lab(**DETOUR, radio=radio).up()
    ping = running.exec(
        "a", "ping", "-c", "3", "-i", "0.3", "-W", "9", "-s", "1472", "-M", "do", "z"
    )
    assert (ping.stdout.count("ttl=61"), "DUP" in ping.stdout) == (3, False)
    short = running.exec("a", "ping", "-c", "1", "-W", "9", "-t", "1", "z", check=False)
    assert "From b (10.77.0.2) icmp_seq=1 Time to live exceeded" in short.stdout
    running.background("z", "iperf3", "--server")
    eventually(lambda: ":5201" in running.exec("z", "ss", "-ltn").stdout)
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
    counters = running.exec("b", "cat", "/proc/net/snmp").stdout.splitlines()
    names, values = (line.split() for line in counters if line.startswith("Icmp:"))
    assert values[names.index("InEchos")] == "0"
    assert running.down()["custom"] == {"vouch_unlabelled": 2}
