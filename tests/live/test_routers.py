"""Other people's routers, and the kernel's TCP."""

import fcntl
from pathlib import Path
from statistics import median

import pytest

from tests.live.labs import dissect, emu, eventually
from tests.support import chain, flow, losses, placed, require_tool

QUICK = {"hello_interval": 0.25}
ROUTERS = {"babel": "babeld", "batman": "batmand"}
each_router = pytest.mark.parametrize("router", ROUTERS)


def wait_for_steady_delivery(running):
    """Of 95% in the last three seconds, all from now on. Routers keep their own time."""
    first = len(running.events("sent"))

    def is_steady():
        sent = [event["packet"] for event in running.events("sent")[first:]]
        received = {event["packet"] for event in running.events("received")}
        return len(sent) >= 65 and len(received.intersection(sent[-65:-5])) >= 57

    eventually(is_steady, 60)


@each_router
@pytest.mark.parametrize("radio", ["link", "shared"])
def test_four_hops_and_a_relay_that_leaves(lab, router, radio):
    require_tool(ROUTERS[router])
    running = lab(
        nodes=chain("abcde") | placed(x=(400, 900)),
        radio=radio,
        routing=QUICK | {"protocol": router},
        traffic=[flow("a", "e", rate=20, start=1)],
    ).up()
    wait_for_steady_delivery(running)
    running.command("move", "x", 400, 50)
    running.command("move", "c", 400, 900)
    wait_for_steady_delivery(running)
    summary = running.down()
    # While the routers settle, a packet may go round a loop.
    assert set(losses(summary)) <= {"link_break", "no_route", "ttl_expired", "queue_full"}
    assert median(event["hops"] for event in running.events("received")) == 4
    assert summary["control"]["total"] == summary["control"][router]
    assert summary["nrl"] > 0
    assert {event["node"] for event in running.events("hop")} >= {*"bcdex"}


@each_router
def test_routes_attacks_and_a_reboot(lab, router):
    running = lab(
        nodes=chain("abc"),
        routing=QUICK | {"protocol": router},
        traffic=[flow("a", "c", rate=20, start=7, stop=10), flow("a", "c", rate=20, start=13)],
        attacks=[
            {"type": "grayhole", "nodes": ["b"], "drop": "100%", "start": 7.775, "stop": 8.275},
            {"type": "jellyfish", "nodes": ["b"], "delay": 0.5, "start": 8.5, "stop": 9.5},
        ],
        events=[{"at": 11, "down": "b"}, {"at": 12, "up": "b"}],
    ).up()
    eventually(lambda: running.summary()["flows"][1]["received"] > 5)
    routes = {r["destination"]: r["next_hop"] for r in running.ask("routes", "a")["routes"]}
    assert (routes, "c (10.77.0.3)" in running.command("routes", "a").stdout) == (
        {"b": "b", "c": "b"},
        True,
    )
    summary = running.down()
    assert summary["drops"]["attacker"] == pytest.approx(10, abs=5)
    assert summary["flows"][0]["delay_ms"]["p95"] > 100
    assert summary["flows"][0]["received"] == 60 - summary["drops"]["attacker"]
    assert len([event for event in running.events("program_start") if event["node"] == "b"]) == 2


@pytest.mark.parametrize("port", [{"port": 6696}, {}], ids=str)
def test_an_external_router_that_puts_itself_behind(lab, port):
    routing = {"protocol": "external", "command": "babeld -D -L /run/log -S /run/s -w -h 0.2 wlan0"}
    traffic = [flow("a", "c", rate=20, start=1)]
    running = lab(nodes=chain("abc"), routing=routing | port, traffic=traffic).up()
    wait_for_steady_delivery(running)
    summary = running.down()
    assert (summary["nrl"] is None) == (not port)
    assert summary["fidelity"]["failed_nodes"] == []
    assert not Path("/run/babeld.pid").exists()


def test_a_router_of_ones_own_without_a_daemon(lab):
    nodes = {name: own | {"run": "batmand -o 200 wlan0"} for name, own in chain("abc").items()}
    traffic = [flow("a", "c", rate=20, start=1)]
    running = lab(nodes=nodes, routing="none", traffic=traffic).up()
    wait_for_steady_delivery(running)
    assert running.down()["nrl"] is None


def test_a_router_that_fails_is_reported(lab, tmp_path):
    missing = lab(nodes=2, routing={"protocol": "external", "command": "no-such-router"})
    done = emu("up", missing.file, "--out", missing.out, check=False)
    assert (done.returncode, "no-such-router: command not found" in done.stderr) == (1, True)
    assert "not found" in (missing.out / "programs/n0-router.log").read_text()
    with (tmp_path / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        dying = lab(nodes=2, routing={"protocol": "external", "command": f"flock {lock.name} true"})
        dying.up()
    eventually(lambda: dying.summary()["fidelity"]["failed_nodes"] == ["n0", "n1"])
    assert dying.down()["fidelity"]["failed_nodes"] == ["n0", "n1"]


def test_tcp_is_measured_apart_from_udp(lab):
    traffic = [flow("a", "c", protocol="tcp", start=0.5), flow("c", "a", rate=2, size=16)]
    radio = {"rate": "2mbit", "delay": "10ms", "carrier": "relay"}
    running = lab(duration=5, nodes=chain("abc"), radio=radio, traffic=traffic)
    summary = running.run()
    assert (summary["sent"], len(summary["flows"]), summary["pdr"]) == (10, 1, 1)
    tcp = summary["tcp"]
    assert 1200 < tcp["goodput_kbps"] == tcp["flows"][0]["goodput_kbps"] < 2000
    assert tcp["bytes"] == pytest.approx(tcp["goodput_kbps"] * 125 * 4.5)
    assert tcp["rtt_ms"] > 40
    emu("report", running.out)


def test_a_transfer_ends_whole_in_spite_of_losses_and_a_late_route(lab):
    traffic = [flow("a", "c", protocol="tcp", bytes=150_000, segment=500, window=8000)]
    events = [{"at": 0, "cut": ["b", "c"]}, {"at": 1, "restore": ["b", "c"]}]
    radio = {"rate": "5mbit", "loss": "2%", "carrier": "relay"}
    running = lab(nodes=chain("abc"), radio=radio, traffic=traffic, events=events).up()
    eventually(lambda: running.summary()["tcp"]["flows"][0]["finished_s"])
    tcp = running.down()["tcp"]
    assert (tcp["bytes"], tcp["retransmissions"] > 0) == (150_000, True)


def test_tcp_keeps_to_its_window_and_its_stop_and_counts_only_its_own_bytes(lab):
    nodes = chain("ab") | placed(c=(0, 900))
    nodes["a"] |= {"run": [{"command": "head -c 50000 /dev/zero > /dev/tcp/b/9", "start": 2.5}]}
    traffic = [flow("c", "b", protocol="tcp"), flow("a", "b", protocol="tcp", start=1, stop=2)]
    traffic += [flow("b", "a", protocol="tcp", start=2.5, window=8000)]
    radio = {"rate": "1mbit", "carrier": "relay"}
    running = lab(duration=4, nodes=nodes, radio=radio, traffic=traffic)
    cut_off, stopped, _ = running.run("--pcap")["tcp"]["flows"]
    assert (cut_off["bytes"], 500 < stopped["goodput_kbps"] < 1000) == (0, True)
    offered = dissect(running.out / "capture.pcap", "tcp.srcport == 61001", "tcp.window_size")
    assert (max(map(int, offered)) < 11_000, 4000 < int(offered[-9]) <= 8000) == (True, True)


def test_a_tcp_flow_connects_again_when_its_node_is_back(lab):
    events = [{"at": 0.5, "down": "a"}, {"at": 1, "up": "a"}]
    routing = {"protocol": "external", "command": "ip route add 10.77/16 dev wlan0; sleep 600"}
    running = lab(
        nodes=chain("ab"),
        radio={"rate": "1mbit", "carrier": "relay"},
        routing=routing,
        traffic=[flow("a", "b", protocol="tcp")],
        events=events,
    )
    running.up("--pcap")
    eventually(lambda: running.summary()["tcp"]["bytes"] > 70_000)  # more than fits in 0.5 s
    running.down()
    ports = dissect(running.out / "capture.pcap", "tcp.len > 100", "tcp.srcport")
    assert len(set(ports)) == 2
