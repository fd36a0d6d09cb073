"""The plug-in API, the attacks on it and the watchdog, with real packets."""

import json

import pytest

from emu.engines.sim.session import simulate
from tests.detour import BITES, detour
from tests.live.labs import PATIENCE, WAITING, carried_by
from tests.live.labs import emu as command
from tests.slips import FIRST, SLIPS, source_of
from tests.support import COURIER, chain, check_courier, flow, scenario_of

# The same losses as in COURIER, but far from the attack's ends, for a clock that does not wait.
BURSTS = {
    "traffic": [flow("a", "c", rate=100, count=15), flow("a", "c", rate=100, count=5, start=1.6)],
    "attacks": [COURIER["attacks"][0] | {"start": 1, "stop": 2.3}],
}


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_a_live_defence_resends_what_was_not_signed_for(lab, carrier):
    topology = COURIER | BURSTS if carrier == "kernel" else COURIER
    check_courier(lab(**topology, **carried_by(carrier)).run())


def test_programs_work_across_a_defence_that_handles_each_packet(lab):
    running = lab(nodes=chain("abc"), routing={"defences": ["watchdog"]}).up()
    assert (
        "ttl=63" in running.exec("a", "ping", "-c", "1", "-s", "3000", "-W", PATIENCE, "c").stdout
    )
    assert running.ask("routes", "a")["defences"]["watchdog"]["ratings"][0]["node"] == "b"


@pytest.mark.parametrize("name", BITES)
def test_an_attack_bites_live(lab, name):
    topology, most = BITES[name]
    # Two processes put the ends of a tunnel into one or into both.
    assert lab(**topology, **WAITING, processes=3).run()["pdr"] <= most


@pytest.mark.parametrize(
    ("attack", "routing", "figure"),
    [
        ({"type": "jellyfish", "delay": "1s"}, {}, lambda run: run["delay_ms"]["mean"]),
        ({"type": "grayhole", "drop": "100%"}, {"defences": ["watchdog"]}, lambda run: run["pdr"]),
        ({"type": "flood", "size": 1400}, {}, lambda run: run["control"]["rreq"]),
        ({"type": "replay"}, {"path_discovery_time": 1}, lambda run: run["control"]["rreq"]),
    ],
)
def test_live_agrees_with_simulated(lab, attack, routing, figure):
    topology = detour(attack, routing, ["h2"], **WAITING)
    expected = figure(simulate(scenario_of(**topology)))
    assert figure(lab(**topology).run()) == pytest.approx(expected, rel=0.25)


def test_slips_and_prints_reach_the_terminal(lab, write):
    names = "returns", "field", "timer", "mtu"
    bodies = {name: SLIPS[name][0] for name in names} | {
        "talks": "def start(self): print('hi there')"
    }
    attacks = [
        {"file": str(write(source_of(body), f"{name}.py")), "nodes": [name]}
        for name, body in bodies.items()
    ]
    links = [["a", name] for name in bodies]
    made = lab(
        nodes=["a", "z", *bodies],
        links=links,
        duration=2,
        traffic=[flow("a", "z")],
        attacks=attacks,
        **WAITING,
    )
    done = command("up", made.file, "--out", made.out, "--json")
    assert json.loads(done.stdout)["fidelity"]["failed_nodes"] == [*names]
    assert "hi there" in done.stderr
    assert "Traceback" not in done.stderr
    reasons = {event["node"]: event["reason"] for event in made.events("node_failed")}
    for name in names:
        assert f"{name}.py:{FIRST + SLIPS[name][1]}: " in reasons[name]
