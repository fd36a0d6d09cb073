"""When requests go out, and how far (RFC 3561, sections 6.3, 6.4 and 10)."""

from itertools import pairwise

import pytest

from emu.addressing import address_of
from emu_daemon.routing.parameters import Parameters
from tests.protocol.harness import (
    LEFT,
    ME,
    OTHER,
    RIGHT,
    TARGET,
    Bench,
    data,
    reply,
    request,
)


def search(seconds=60, **parameters):
    bench = Bench(**parameters)
    bench.daemon.route_packet(data(ME))
    bench.wait(seconds)
    return bench


def test_each_network_wide_request_waits_twice_as_long_as_the_last():
    bench = search(ttl_start=35, rreq_retries=5, seconds=100)
    times = [sent.time for sent in bench.sent("rreq")]
    assert [b - a for a, b in pairwise(times)] == pytest.approx([2.8, 5.6, 11.2, 22.4])
    assert bench.recorded("discovery")[0]["seconds"] == pytest.approx(2.8 * 31)


@pytest.mark.parametrize(
    ("parameters", "ttls"),
    [
        ({"net_diameter": 5}, [1, 3, 5, 5]),
        ({"net_diameter": 4}, [1, 3, 4, 4]),
        ({"net_diameter": 4, "ttl_start": 9}, [4, 4]),
        ({"rreq_retries": 0}, [1, 3, 5, 7]),
    ],
)
def test_the_ring_ends_at_the_diameter_where_retries_are_counted(parameters, ttls):
    assert [sent.ttl for sent in search(**parameters).sent("rreq")] == ttls


@pytest.mark.parametrize("flag", [True, False])
def test_a_request_has_no_hops_a_raised_own_number_and_the_chosen_flags(flag):
    bench = search(0.3, initial_sequence=7, gratuitous_rrep=flag, destination_only=not flag)
    asked = request(hop_count=0, originator=ME, gratuitous=flag, destination_only=not flag)
    assert [sent.message for sent in bench.control] == [
        asked._replace(rreq_id=1, originator_sequence=8),
        asked._replace(rreq_id=2, originator_sequence=9),
    ]


def test_a_discovery_is_recorded_with_its_outcome_requests_and_time():
    bench = Bench()
    bench.wait(5)
    for destination in (TARGET, OTHER):
        bench.daemon.route_packet(data(ME, destination))
    bench.wait(0.312345)
    bench.hear(reply(originator=ME), RIGHT)
    bench.wait(20)
    found = {"destination": TARGET, "outcome": "found", "requests": 2, "seconds": 0.312345}
    failed = {"destination": OTHER, "outcome": "failed", "requests": 6, "seconds": 10.32}
    assert bench.recorded("discovery") == [found | {"repair": False}, failed | {"repair": False}]
    assert (bench.packets[0], bench.lost) == (data(ME), [data(ME, OTHER)])


def test_a_limited_request_goes_as_soon_as_the_second_is_over():
    bench = Bench(rreq_ratelimit=2, ttl_start=35)
    for number in range(4):
        bench.daemon.route_packet(data(ME, address_of(100 + number)))
        bench.wait(0.25)
    bench.wait(1)
    assert [sent.time for sent in bench.sent("rreq")] == pytest.approx([0, 0.25, 1, 1.25])


def test_a_request_that_waits_for_the_limit_is_not_sent_once_a_route_is_known():
    bench = Bench(rreq_ratelimit=1, ttl_start=35)
    for destination in (OTHER, TARGET):
        bench.daemon.route_packet(data(ME, destination))
    bench.hear(reply(originator=ME), RIGHT)
    bench.wait(2)
    assert [sent.message.destination for sent in bench.sent("rreq")] == [OTHER]


def test_an_entry_that_waits_for_a_reply_is_kept_for_twice_the_traversal_time():
    bench = Bench(rreq_retries=0, ttl_threshold=1)
    bench.hear(reply(originator=ME, lifetime_ms=1000), RIGHT)
    bench.wait(15.9)
    bench.daemon.route_packet(data(ME))
    bench.wait(5.59)
    assert bench.router.table.sequence_of(TARGET) == 6
    bench.wait(0.02)
    assert bench.router.table.sequence_of(TARGET) is None


def test_relays_repeat_requests_at_random_within_ten_milliseconds():
    bench = Bench()
    for number in range(50):
        bench.hear(request(rreq_id=number, originator_sequence=number), LEFT, ttl=2)
    bench.wait(2)
    times = [sent.time for sent in bench.sent("rreq")]
    assert len(set(times)) == 50
    assert 0 < min(times) < 0.002 < 0.008 < max(times) <= 0.010


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
@pytest.mark.parametrize(("pause", "repeats"), [(5.5, 1), (5.7, 2)])
def test_a_request_is_remembered_for_the_path_discovery_time(protocol, pause, repeats):
    bench = Bench(protocol)
    for sequence in (1, 3):
        bench.hear(request(originator_sequence=sequence), LEFT)
        bench.wait(pause)
    assert len(bench.sent("rreq")) == repeats


def test_derived_parameters_follow_the_formulas_of_section_10():
    derived = Parameters(
        node_traversal_time=0.0125, net_diameter=20, rreq_retries=3, active_route_timeout=4
    )
    assert (derived.net_traversal_time, derived.path_discovery_time) == (0.5, 1)
    assert (derived.blacklist_timeout, derived.next_hop_wait) == (1.5, 0.0225)
    assert (derived.max_repair_ttl, derived.my_route_timeout, derived.delete_period) == (6, 8, 20)
    assert Parameters(hello_interval=7).delete_period == 35
    assert Parameters(my_route_timeout=40).delete_period == 40


def test_discoveries_are_bounded_and_those_under_way_still_take_packets():
    bench = Bench(buffer_size=2000)
    packets = [data(ME, address_of(100 + number)) for number in range(1025)]
    for packet in (*packets, packets[0]):
        bench.daemon.route_packet(packet)
    assert (bench.lost, bench.drops) == (packets[-1:], ["buffer_full"])
