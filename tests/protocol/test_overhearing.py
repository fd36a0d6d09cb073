"""A plug-in that asks gets the frames that are meant for others."""

import pytest

from emu.engines.sim.session import simulate
from emu.errors import EmuError
from tests.support import LISTENING, OVERHEARD, flow, placed, scenario_of

GAUGE = """
from emu.plugins import WEAKEST_SIGNAL, Custom, Defence

class Gauge(Defence):
    def start(self):
        self.clock.call_at(0.3 * (self.address & 255), self.router.outbox.send, Custom(100, b""))

    def on_signal(self, neighbour, signal):
        self.reject(f"{neighbour & 255} by {round(signal - WEAKEST_SIGNAL)}")
"""
SHADOWING = {"model": "shadowing", "exponent": 4, "deviation": 0}


@pytest.mark.parametrize(
    "radio",
    [
        "link",
        {"rate": "1mbit", "delay": "1ms"},
        "shared",
        {"model": "shared", "rts": True, "propagation": SHADOWING},
    ],
)
def test_each_frame_is_overheard_by_those_in_range_with_its_strength(radio):
    assert simulate(scenario_of(**LISTENING, radio=radio))["rejected"] == OVERHEARD


def test_a_listed_link_has_its_own_loss_and_no_strength():
    links = [["a", "b"], ["b", "c"]]
    assert simulate(scenario_of(**LISTENING, links=links))["rejected"]["data 2 to 3 at None"] == 10
    links[0] = {"between": ["a", "b"], "one_way": True}
    links.append({"between": ["b", "a"], "one_way": True, "loss": "50%"})
    traffic = {"traffic": [flow("b", "c", rate=100, count=200)]}
    heard = simulate(scenario_of(**LISTENING | traffic, links=links))["rejected"]
    assert 80 < heard["data 2 to 3 at None"] < 120


def test_a_frame_that_collides_at_the_listener_is_not_overheard():
    nodes = {name: {"position": [200 * place, 0]} for place, name in enumerate("xyabc")}
    traffic = [flow("b", "c", rate=10, count=20), flow("y", "x", rate=400, size=1400)]
    radio = {"model": "shared", "sense_range": 250}
    summary = simulate(scenario_of(**LISTENING | {"nodes": nodes, "traffic": traffic}, radio=radio))
    assert summary["flows"][0]["received"] == 20
    assert summary["rejected"].get("data 4 to 5 at -60.5", 0) < 5


@pytest.mark.parametrize("model", ["link", "shared"])
def test_listening_changes_nothing_else(model):
    lab = {
        "nodes": 12,
        "duration": 5,
        "radio": {"model": model, "loss": "10%"},
        "traffic": [flow(node, node + 6, rate=40) for node in range(6)],
    }
    plain = simulate(scenario_of(**lab, routing={"preset": "ns2"}))
    listening = simulate(scenario_of(**lab, routing=LISTENING["routing"]))
    assert listening["rejected"]
    assert (listening["flows"], listening["channel"]) == (plain["flows"], plain["channel"])


def test_the_radio_listens_only_for_those_who_ask():
    assert not scenario_of(nodes=3, routing={"defences": ["rate-filter"]}).listeners
    with pytest.raises(EmuError, match=r"cannot let a node overhear; remove radio\.carrier"):
        scenario_of(**LISTENING, radio={"carrier": "kernel"})


@pytest.mark.parametrize(("radio", "told"), [("shared", True), ("link", False)])
def test_the_shared_radio_tells_how_strong_a_plugins_broadcast_is(tmp_path, radio, told):
    (file := tmp_path / "gauge.py").write_text(GAUGE)
    routing = {"defences": [{"file": str(file)}]}
    lab = {"nodes": placed(a=(0, 0), b=(125, 0), c=(375, 0)), "traffic": [flow("a", "c")]}
    heard = simulate(scenario_of(**lab, duration=2, radio=radio, routing=routing))["rejected"]
    assert heard == ({"1 by 12": 1, "2 by 12": 1, "2 by 0": 1, "3 by 0": 1} if told else {})
