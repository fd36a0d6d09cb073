"""How events and movement make and break links, and what is recorded of that."""

import math
from itertools import combinations

import pytest

from emu.models.radio import RADIO
from tests.protocol.channel import Channel, broadcast_frame
from tests.support import scenario_of


def history(channel, seconds):
    channel.clock.run_until(seconds)
    return channel.journal.take().events


def link_changes(events):
    return [(e["t"], e["event"], *e["between"]) for e in events if "between" in e]


@pytest.mark.parametrize("model", ["link", "shared"])
@pytest.mark.parametrize(
    ("away", "back"),
    [
        ({"cut": ["n1", "n0"]}, {"restore": ["n0", "n1"]}),
        ({"down": "n1"}, {"up": "n1"}),
        ({"move": "n1", "to": [900, 0]}, {"move": "n1", "to": [200, 0]}),
    ],
)
def test_an_event_breaks_one_link_and_its_opposite_mends_it(model, away, back):
    events = [{"at": 1, **away}, {"at": 2, **back}]
    channel = Channel(0, 200, -200, model=model, topology={"events": events})
    for second in range(3):
        channel.send_at(second + 0.5, broadcast_frame(0))
    assert link_changes(history(channel, 3)) == [
        (0, "link_up", 0, 1),
        (0, "link_up", 0, 2),
        (1, "link_down", 0, 1),
        (2, "link_up", 0, 1),
    ]
    assert [[int(t) for t in channel.arrivals(node)] for node in (1, 2)] == [[0, 2], [0, 1, 2]]


def test_power_and_the_positions_of_those_that_moved_are_recorded():
    events = [
        {"at": 1, "down": "n1"},
        {"at": 2, "up": "n1"},
        {"at": 3, "move": "n1", "to": [1.23456, 7.65432]},
    ]
    log = history(Channel(0, 200, topology={"events": events}), 4)
    power = [(e["t"], e["event"], e["node"]) for e in log if e["event"].startswith("node")]
    assert power == [(1, "node_down", 1), (2, "node_up", 1)]
    assert [(e["t"], e["positions"]) for e in log if e["event"] == "positions"] == [
        (0, {0: [0, 0], 1: [200, 0]}),
        (3, {1: [1.23, 7.65]}),
    ]


def test_a_one_way_link_is_recorded_as_a_link():
    links = [{"between": ["n1", "n0"], "one_way": True}]
    channel = Channel(model="link", topology={"nodes": 2, "links": links})
    assert link_changes(history(channel, 1)) == [(0, "link_up", 0, 1)]


def test_links_follow_moving_nodes_whose_positions_are_recorded_each_second():
    mobility = {"model": "random-waypoint", "speed": [15, 20], "pause": 0}
    topology = {"nodes": 12, "area": [700, 700], "mobility": mobility, "duration": 20}
    channel, linked, seconds = Channel(model="link", topology=topology), set(), []
    log = history(channel, 20.01)
    for event in log:
        if event["event"] == "positions":
            seconds.append(event["t"])
            pairs = combinations(sorted(event["positions"].items()), 2)
            assert linked == {(a, b) for (a, p), (b, q) in pairs if math.dist(p, q) <= 250}
        else:
            linked ^= {tuple(event["between"])}
    assert seconds == pytest.approx(range(21))
    assert len({round(time % 1, 3) for time, *_ in link_changes(log)}) > 10


@pytest.mark.parametrize(
    ("topology", "model", "shaped"),
    [
        ({}, "link", False),
        ({"radio": {"model": "shared"}}, "shared", False),
        ({"radio": {"delay": "1ms"}}, "link", True),
        ({"radio": {"edge": {"from": 100, "loss": "5%"}}}, "link", True),
        ({"links": [["n0", "n1"]]}, "link", False),
        ({"links": [{"between": ["n0", "n1"], "loss": "5%"}]}, "link", True),
    ],
)
def test_a_radio_needs_shaping_only_if_some_link_is_imperfect(topology, model, shaped):
    scenario = scenario_of(nodes=2, **topology)
    assert (RADIO.name_of(scenario.radio), scenario.is_shaped) == (model, shaped)
