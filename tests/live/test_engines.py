"""The shared radio, AOMDV and the clock, with real packets."""

import json

import pytest

from emu import sweep
from tests.live.labs import carried_by, emu, eventually, round_trips
from tests.scraping import fetch, samples_in
from tests.spec.test_cars import activity, sumo_trace
from tests.support import chain, flow


def test_a_saturated_chain_carries_what_the_simulator_says(lab, tmp_path):
    traffic = [flow("a", "c", rate=250, start=0.5)]
    running = lab(
        nodes=chain("abc"), radio="shared", duration=4, time_scale="auto", traffic=traffic
    )
    simulated = json.loads(emu("sim", running.file, "--json", "--out", tmp_path / "sim").stdout)
    live = running.run()
    assert live["throughput_kbps"] == pytest.approx(simulated["throughput_kbps"], rel=0.1)
    assert live["channel"]["queue_drops"] >= live["drops"]["queue_full"] > 100


def test_time_scale_slows_the_radio_but_not_the_results(lab):
    traffic = [flow("a", "b", rate=80)]  # enough for a median in a short run
    running = lab(nodes=chain("ab"), radio="shared", time_scale=4, traffic=traffic).up()
    ping = running.exec("a", "ping", "-c5", "-i0.2", "-s512", "b")
    assert min(round_trips(ping)) > 4 * 2 * 2.5
    assert 2.5 < running.down()["delay_ms"]["median"] < 5


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_aomdv_fails_over_in_the_kernel_without_a_discovery(lab, carrier):
    places = {"s": [0, 0], "a": [200, 100], "b": [200, -100], "d": [400, 0]}
    running = lab(
        nodes={name: {"position": place} for name, place in places.items()},
        **carried_by(carrier),
        routing={"protocol": "aomdv", "ttl_start": 5},
        traffic=[flow("s", "d", rate=20)],
    ).up()

    def next_hops():
        routes = running.ask("routes", "s")["routes"]
        return [p["next_hop"] for r in routes if r["destination"] == "d" for p in r["paths"]]

    eventually(lambda: len(next_hops()) == 2)
    used, spare = next_hops()
    running.command("move", used, 200, 2000)
    gateway = {"a": "via 10.77.0.2", "b": "via 10.77.0.3"}[spare]
    eventually(lambda: gateway in running.exec("s", "ip", "route", "get", "10.77.0.4").stdout)
    summary = running.down()
    assert len(running.events("discovery")) == 1
    assert summary["received"] >= summary["sent"] - 1


def test_a_move_lifts_a_node_out_of_range(lab):
    running = lab(nodes=chain("ab"), radio="shared", traffic=[flow("a", "b", rate=200)]).up()
    assert [node["position"] for node in running.ask("status")["nodes"]] == [[0, 0], [200, 0]]
    assert "neighbours: none" in running.command("move", "b", 0, 0, 300).stdout
    assert "b is at (5, 0, 300)" in running.command("move", "b", 5, 0).stdout
    status = running.ask("status")
    assert [node["position"] for node in status["nodes"]] == [[0, 0, 0], [5, 0, 300]]
    assert "Z" in running.command("status").stdout.split()
    samples = samples_in(fetch(status["metrics"]))
    assert [sample.value for sample in samples if sample.labels.get("axis") == "z"] == [0, 300]
    assert running.down()["status"] == "complete"


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_a_car_relays_only_while_it_is_on_the_road(lab, write, carrier):
    trace = write(sumo_trace((0, 0, 5), (400, 0, 5), (200, 1, 3)), "cars.tcl")
    switches = write(activity((0, 0), (1, 0), (2, 1, 3)), "activity.tcl")
    bursts = [(2, 0, 4), (0, 1.2, 7), (0, 3.1, 4)]
    rate = 4 if carrier == "relay" else 20  # close to each switch only where the clock waits
    running = lab(
        nodes=3,
        duration=4,
        drain=0.2,
        **carried_by(carrier),
        mobility={"file": str(trace), "activity": str(switches)},
        traffic=[flow(source, 1, start=start, count=n, rate=rate) for source, start, n in bursts],
    )
    summary = running.run()
    assert [each["received"] for each in summary["flows"]] == [0, 7, 0]
    assert summary["drops"]["node_down"] == 4


def test_a_sweep_runs_live_too(lab, tmp_path):
    file = lab(nodes=chain("ab"), duration=2, warmup=1, traffic=[flow("a", "b", rate=10)]).file
    runs = sweep(
        file, {"radio.model": ["link", "shared"]}, engine="live", out=tmp_path / "out"
    ).runs
    assert [(run["engine"], run["received"], run["control.rreq"]) for run in runs] == [
        ("live", 10, 0)
    ] * 2
