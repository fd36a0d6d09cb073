"""Energy from airtime, and jitter."""

import pytest

from emu.engines.sim.session import simulate
from tests.protocol.channel import AIRTIME, Channel, broadcast_frame, data_frame
from tests.support import chain, flow, losses, scenario_of

ACK = 192e-6 + 112e-6


def run(**topology):
    return simulate(scenario_of(**{"nodes": chain("abc"), "duration": 10, **topology}))


@pytest.mark.parametrize("propagation", ["two-ray", {"model": "shadowing", "deviation": 0}])
def test_a_radio_pays_for_all_that_it_senses(propagation):
    channel = Channel(0, 200, 500, 700, 900, topology={"energy": {}}, propagation=propagation)
    channel.transmit(0, data_frame(0, 1))
    channel.run()
    seconds = [time for b in channel.batteries for time in (b.transmit, b.receive)]
    assert seconds == pytest.approx([AIRTIME, ACK, ACK, AIRTIME, 0, AIRTIME + ACK, 0, ACK, 0, 0])


def test_signals_that_overlap_are_paid_once():
    channel = Channel(0, 400, 800, topology={"energy": {}})
    channel.send_at(0, broadcast_frame(0, size=1000))
    channel.send_at(0.002, broadcast_frame(2))
    channel.run()
    assert channel.batteries[1].receive == pytest.approx(channel.batteries[0].transmit)


def test_idling_counts_while_a_node_is_on_and_after_the_warmup():
    events = [{"at": 4.2, "down": "a"}, {"at": 7.2, "up": "a"}]
    energy = run(energy={"idle": 1}, warmup=1.3, duration=9.9, events=events)["energy"]
    assert energy["used_j"] == energy["idle_j"] == pytest.approx(3 * 8.6 - 3)
    assert [node["left_j"] for node in energy["nodes"]] == pytest.approx([93.1, 90.1, 90.1])


def test_on_the_link_model_airtime_comes_from_the_rate():
    keys = {"energy": {"transmit": 2, "receive": 1}, "warmup": 1, "routing": {"preset": "ns2"}}
    traffic = [flow("a", "c", start=0.05, rate=10)]
    energy = run(**keys, radio={"rate": "1mbit"}, traffic=traffic)["energy"]
    seconds = 90 * 2 * 8 * (512 + 42) / 1e6
    assert (energy["transmit_j"], energy["receive_j"]) == pytest.approx((2 * seconds, seconds))
    assert "only `idle` counts" in scenario_of(nodes=2, energy={}).warnings[0]


def test_a_node_at_zero_goes_down_for_good():
    summary = run(
        radio="shared",
        energy={"initial": 1, "transmit": 1, "receive": 0, "idle": 0},
        traffic=[flow("a", "c", rate=50), flow("c", "a", rate=50)],
        events=[{"at": 7, "up": "b"}],
    )
    energy = summary["energy"]
    assert energy["first_empty_s"] == pytest.approx(1 / (100 * (AIRTIME + ACK)), rel=0.1)
    assert (energy["empty"], energy["nodes"][1]["left_j"]) == (1, 0)
    assert summary["received"] == pytest.approx(1 / (AIRTIME + ACK), rel=0.03)
    assert sum(losses(summary).values()) == summary["sent"] - summary["received"]


def test_an_idle_battery_runs_empty_on_time():
    energy = run(radio="shared", energy={"initial": 0.2})["energy"]
    assert energy["first_empty_s"] == pytest.approx(0.2 / 0.035, abs=0.002)
    assert (energy["empty"], energy["used_j"]) == (3, 0.6)


def test_without_the_key_nothing_is_counted():
    assert run(radio="shared")["energy"] is None


def test_jitter_is_the_mean_step_in_delay_within_each_flow():
    keys = {"warmup": 1, "traffic": [flow("a", "b", rate=50), flow("a", "c", rate=50)]}
    assert run(**keys, radio={"delay": "5ms"})["jitter_ms"] == 0
    # Two uniform draws differ by a third of their span.
    uneven = run(warmup=1, traffic=keys["traffic"][:1], radio={"delay": "5ms", "jitter": "3ms"})
    assert uneven["jitter_ms"] == pytest.approx(2, rel=0.1)
    assert run()["jitter_ms"] is None
