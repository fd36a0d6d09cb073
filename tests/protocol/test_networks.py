"""Whole networks on the virtual clock."""

import pytest

from emu.addressing import address_of
from tests.protocol.harness import Air
from tests.support import chain, flow, losses, placed

DIAMOND = placed(a=(0, 0), b=(200, 0), c=(400, 0), spare=(200, 900))
SWAP = [{"at": 3, "move": "spare", "to": [200, 100]}, {"at": 5, "move": "b", "to": [200, -900]}]
LURE = chain("abcde") | placed(m=(200, -200))


def test_a_chain_delivers_everything():
    summary = Air(nodes=chain("abcde"), duration=10, traffic=[flow("a", "e")]).finish()
    assert (summary["sent"], summary["received"], summary["mean_hops"]) == (40, 40, 4)
    assert (summary["control"]["rreq"], summary["control"]["rrep"]) == (1 + 3 + 4, 4)


@pytest.mark.parametrize(("feedback", "fewest", "most"), [(True, 0, 0), (False, 4, 9)])
def test_a_flow_recovers_when_its_relay_leaves(feedback, fewest, most):
    routing, traffic = {"link_feedback": feedback}, [flow("a", "c")]
    air = Air(nodes=DIAMOND, duration=15, routing=routing, traffic=traffic, events=SWAP)
    assert fewest <= air.finish()["drops"]["link_break"] <= most
    assert all(air.recorder.flows[0].delivered[30:])


@pytest.mark.parametrize("routing", [{}, {"link_feedback": False, "rrep_ack": True}])
def test_the_blacklist_routes_around_a_one_way_link(routing):
    links = [{"between": ["a", "d"], "one_way": True}, ["a", "b"], ["b", "c"], ["c", "d"]]
    air = Air(nodes=[*"abcd"], links=links, duration=4, routing=routing, traffic=[flow("a", "d")])
    summary = air.finish()
    assert (summary["pdr"], summary["mean_hops"]) == (1, 3)


def test_a_relay_that_reboots_carries_data_again_after_its_wait():
    events = [{"at": 2, "down": "b"}, {"at": 4, "up": "b"}]
    air = Air(nodes=chain("abc"), duration=40, traffic=[flow("a", "c")], events=events)
    air.finish()
    assert not [sent for sent in air.control if sent.sender == address_of(1) and 2 < sent.time < 19]
    assert all(air.recorder.flows[0].delivered[-40:])


def test_a_black_hole_swallows_a_flow_only_while_it_attacks():
    attacks = [{"type": "blackhole", "nodes": ["m"], "stop": 10}]
    air = Air(nodes=LURE, duration=20, traffic=[flow("a", "e")], attacks=attacks)
    summary = air.finish()
    assert summary["drops_by_node"]["m"]["attacker"] == 40
    assert all(air.recorder.flows[0].delivered[44:])


def test_the_highest_number_is_older_than_a_small_one():
    traffic = [flow("e", "a", count=1), flow("a", "e", start=8, stop=12)]
    for maximum, lost in ((True, {}), (False, {"attacker": 16})):
        attacks = [{"type": "blackhole", "nodes": ["m"], "start": 5, "maximum": maximum}]
        summary = Air(nodes=LURE, duration=12, traffic=traffic, attacks=attacks).finish()
        assert losses(summary) == lost


def test_every_node_repeats_a_flood_from_its_start_to_its_stop():
    attacks = [{"type": "flood", "nodes": ["a"], "rate": 20, "start": 1, "stop": 3}]
    air = Air(nodes=chain("abcde"), duration=5, attacks=attacks)
    assert air.finish()["control"]["rreq"] == 5 * 40
    assert 1 == air.control[0].time < air.control[-1].time < 3


def test_the_link_model_delays_loses_and_limits():
    def run(radio, rate):
        traffic = [flow("a", "b", rate=rate, size=958)]  # frames of 1000 bytes
        routing = {"hellos": False}
        air = Air(nodes=chain("ab"), duration=20, radio=radio, traffic=traffic, routing=routing)
        return air.finish()

    assert run({"delay": "7ms", "rate": "1mbit"}, 10)["delay_ms"]["median"] == 7 + 8
    lossy = run({"loss": "20%"}, 200)
    assert lossy["drops"]["link_loss"] / lossy["sent"] == pytest.approx(0.2, abs=0.02)
    full = run({"rate": "400kbit"}, 100)
    assert full["throughput_kbps"] == pytest.approx(400 * 0.958, rel=0.01)
    assert set(losses(full)) == {"queue_full"}
