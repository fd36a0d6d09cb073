"""What a summary counts, and over which time."""

import pytest

import emu
from emu.results.scoring import Accusation, Scoring
from tests.support import chain, flow, losses, placed, scenario_of

PAIR = {"nodes": [*"ab"], "links": [["a", "b"]]}


def summary(**topology):
    return emu.run(scenario_of(**topology))


@pytest.mark.parametrize("radio", ["link", "shared"])
def test_nothing_after_the_end_counts_but_the_fate_of_packets(radio):
    topology = {
        "duration": 10,
        "nodes": chain("abc") | placed(z=(0, 900)),
        "radio": radio,
        "routing": {"defences": [{"type": "rate-filter", "period": 0.5, "deviations": 0}]},
        "traffic": [flow("z", "a", start=9.9), flow("b", "a", rate=1)],
        "attacks": [
            {"type": "flood", "nodes": ["c"], "rate": 10},
            {"type": "grayhole", "nodes": ["b"], "start": 11},
        ],
    }
    drained, cut = summary(**topology), summary(**topology, drain=0)
    assert drained["rejected"]
    assert drained == cut


def test_a_discovery_that_ends_after_the_run_does_not_count():
    apart = {"nodes": 2, "links": [], "duration": 5, "traffic": [flow(0, 1)]}
    assert summary(**apart, drain=60)["discoveries"]["failed"] == 0


def test_a_short_flow_lasts_until_its_last_packet_arrives():
    found = summary(nodes=chain("abcd"), duration=10, traffic=[flow("a", "d", rate=100, count=20)])
    seconds = found["discoveries"]["delay_ms"]["mean"] / 1000
    assert found["throughput_kbps"] == pytest.approx(20 * 4.096 / seconds, rel=0.001)


def test_a_packet_may_arrive_after_the_end():
    late = {"duration": 1, "radio": {"delay": "100ms"}, "traffic": [flow("a", "b", start=0.9)]}
    assert [summary(**PAIR, **late, drain=drain)["received"] for drain in (0, 2)] == [0, 1]


@pytest.mark.parametrize("radio", ["link", "shared"])
def test_a_flow_that_starts_with_the_end_of_the_warm_up_counts_whole(radio):
    topology = {"nodes": chain("abc"), "duration": 5, "traffic": [flow("a", "c", start=2)]}
    warmed, whole = summary(**topology, radio=radio, warmup=2), summary(**topology, radio=radio)
    assert warmed["control"] == whole["control"]
    assert warmed["discoveries"] == whole["discoveries"]


@pytest.mark.parametrize(
    ("flows", "more"),
    [
        ([{"count": 100}], {}),
        ([{"stop": 10}], {}),
        ([{"count": 100}, {"start": 200}], {}),
        ([{"count": 10}, {"start": 50, "stop": 60}], {"warmup": 20}),
        ([{"count": 1_000_000}], {}),
    ],
)
def test_throughput_is_over_the_time_in_which_flows_send(flows, more):
    traffic = [flow("a", "b", rate=10, size=1000, **own) for own in flows]
    assert summary(**PAIR, duration=100, traffic=traffic, **more)["throughput_kbps"] == 80


@pytest.mark.parametrize(
    "more", [{}, {"queue": 10}, {"jitter": "20ms"}, {"rate": None, "queue": 5}]
)
def test_frames_in_flight_do_not_fill_a_queue(more):
    radio = {"rate": "2mbit", "delay": "100ms"} | more
    traffic = [flow("a", "b", count=1), flow("a", "b", rate=1500, size=20, start=1)]
    assert losses(summary(**PAIR, duration=2, radio=radio, traffic=traffic)) == {}


@pytest.mark.parametrize("delay", ["0ms", "200ms"])
def test_a_queue_holds_what_it_is_told_to(delay):
    radio = {"rate": "100kbit", "delay": delay, "queue": 10}
    traffic = [flow("a", "b", count=1), flow("a", "b", rate=100_000, count=30, start=1)]
    found = summary(**PAIR, duration=2, radio=radio, traffic=traffic, routing={"hellos": False})
    assert losses(found) == {"queue_full": 20}


def test_a_node_is_honest_until_it_attacks_and_an_attacker_from_then_on():
    scoring = Scoring(4)
    scoring.end = 10
    for time, accuser, accused in [
        (8, 0, 1),  # long after its attack
        (1, 2, 3),  # by one that will attack, and is still honest
        (6, 2, 0),  # by an attacker
        (11, 0, 2),  # after the end
        (5, 0, 99),  # of a made-up address
    ]:
        scoring.note_accusation(Accusation(time, accuser, accused, "any"))
    for node, time in [(1, 1), (2, 5), (3, 10)]:
        scoring.note_attack(node, time)
    assert scoring.score()[:3] == ({1: 1, 2: 5}, {1: 8}, {3})


@pytest.mark.parametrize(
    "never", [{"attacks.0.start": 20}, {"events": [{"at": 0.5, "down": "m"}], "attacks.0.start": 1}]
)
def test_an_attack_that_never_starts_is_no_false_negative(write, never):
    file = write("duration: 5\nnodes: [a, m]\nattacks: [{type: blackhole, nodes: [m]}]")
    assert emu.run(file)["detection"]["false_negatives"] == 1
    found = emu.run(emu.load(file, never))
    assert (found["attackers"], found["detection"]["false_negatives"]) == ([], 0)
