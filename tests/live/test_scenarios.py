"""Flows, movement and attacks, with real packets."""

import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.live.labs import PIPES, WAITING, carried_by, eventually
from tests.support import TOPOLOGIES, chain, flow, losses, placed


def scrape(running):
    text = build_opener(ProxyHandler({})).open(running.started["metrics"]).read().decode()
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_a_flow_recovers_at_once_when_its_relay_moves_away(lab, carrier):
    running = lab(
        nodes=chain("abcd") | placed(spare=(400, 900)),
        duration=4,
        **carried_by(carrier),
        routing={"hellos": False},  # so only link feedback can tell
        traffic=[flow("a", "d", rate=20)],
        events=[
            {"at": 1.5, "move": "spare", "to": [400, 100]},
            {"at": 2, "move": "c", "to": [400, -900]},
        ],
    )
    summary = running.run()
    assert summary["carrier"] == carrier
    assert summary["received"] >= summary["sent"] - 2 == 78
    assert any(event["repair"] for event in running.events("discovery"))


def test_cut_restore_down_and_up(lab):
    events = [{"at": 1, "cut": ["a", "b"]}, {"at": 1.5, "restore": ["a", "b"]}]
    events += [{"at": 3, "down": "a"}, {"at": 4, "up": "a"}]
    traffic, routing = [flow("a", "b", rate=10, start=0.05)], {"delete_period": "1s"}
    running = lab(
        nodes=chain("ab"), duration=6, routing=routing, traffic=traffic, events=events, **WAITING
    )
    assert set(losses(running.run())) == {"node_down"}
    arrivals = [event["t"] for event in running.events("received")]
    assert not [time for time in arrivals if 1.2 < time < 1.5 or 3.2 < time < 4]
    assert max(arrivals) > 5.5


def test_a_black_hole_takes_a_flow_and_the_blame(lab):
    example = yaml.safe_load((TOPOLOGIES / "blackhole.yaml").read_text()) | {"duration": 4}
    assert lab(**example).run("--set", "attacks=[]")["pdr"] >= 0.95
    summary = lab(**example, **WAITING).run()
    assert summary["pdr"] < 0.2
    assert summary["drops_by_node"] == {
        "mallory": {"attacker": summary["sent"] - summary["received"]}
    }


def test_a_flood_reaches_every_node_and_the_metrics_show_it(lab):
    attacks = [{"type": "flood", "nodes": ["a"], "rate": 10, "start": 0.5, "stop": 2.5}]
    running = lab(nodes=chain("abcde"), attacks=attacks, **WAITING).up()

    def requests():
        sent = [s for s in scrape(running) if s.name == "emu_control_sent_total"]
        return {s.labels["node"]: s.value for s in sent if s.labels["type"] == "rreq"}

    eventually(lambda: requests() == dict.fromkeys("abcde", 20))
    assert running.down()["control"]["rreq"] == 100


def test_fifty_moving_nodes(lab):
    files = TOPOLOGIES / "reference"
    summary = lab(
        nodes=50,
        duration=20,
        mobility={"file": str(files / "wide-1.ns_movements")},
        traffic=[{"file": str(files / "wide-1-flows20.csv")}],
    ).run()
    assert summary["sent"] > 500
    assert summary["pdr"] >= 0.95


def test_a_daemon_refuses_a_namespace_that_is_not_a_labs(lab):
    code = "from emu_daemon.linux.stack import LinuxStack; LinuxStack(1, None, None, None, None)"
    script = f"ip link add wlan0 up type veth peer x && {sys.executable} -c '{code}'"
    done = subprocess.run(["unshare", "--net", "sh", "-c", script], **PIPES)
    assert "OutsideLabError: refusing to send" in done.stderr
