"""RTS/CTS, fading, overhearing and batteries, with real packets."""

import pytest

from emu.engines.sim.session import simulate
from tests.support import LISTENING, OVERHEARD, chain, flow, scenario_of


@pytest.mark.parametrize("model", ["link", "shared"])
def test_a_live_plugin_overhears(lab, model):
    summary = lab(**LISTENING, radio=model, time_scale="auto").run()
    assert summary["rejected"] == OVERHEARD


def test_a_live_relay_runs_empty_on_a_fading_channel(lab):
    fading = {"model": "nakagami", "m": 20}
    topology = {
        "nodes": chain("abc"),
        "duration": 3,
        "time_scale": "auto",
        "routing": {"preset": "ns2"},
        "radio": {"model": "shared", "standard": "802.11p", "rts": True, "propagation": fading},
        "energy": {"initial": 0.2, "transmit": 1, "receive": 0, "idle": 0},
        "traffic": [flow("a", "c", rate=50), flow("c", "a", rate=50)],
    }
    live, simulated = lab(**topology).run(), simulate(scenario_of(**topology))
    assert live["energy"]["nodes"][1]["left_j"] == 0
    assert live["received"] == pytest.approx(simulated["received"], rel=0.15)
    assert live["channel"]["frames"]["rts"] >= live["channel"]["frames"]["data"] > 0
    assert live["jitter_ms"] > 0
