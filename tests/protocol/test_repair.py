"""Broken links, errors and local repair (RFC 3561, sections 6.11 and 6.12)."""

import pytest

from emu.addressing import address_of
from emu_daemon.wire import codec, ipv4
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.messages import (
    AODV_PORT,
    Rerr,
    RrepAck,
    Unreachable,
)
from tests.protocol.harness import (
    LEFT,
    ME,
    OTHER,
    RIGHT,
    SOURCE,
    TARGET,
    Bench,
    data,
    reply,
    request,
)


def relay(behind=2, ahead=2, **parameters):
    """So many hops from the source, and from the destination."""
    bench = Bench(**parameters)
    bench.hear(request(hop_count=behind - 1), LEFT)
    bench.wait(0.02)
    bench.hear(reply(hop_count=ahead - 1), RIGHT)
    bench.control.clear()
    return bench


def reported(bench):
    return [node for sent in bench.sent("rerr") for node, _ in sent.message.unreachable]


def control_packet(message):
    return ipv4.udp_packet(ME, RIGHT, AODV_PORT, codec.encode(message), 1)


@pytest.mark.parametrize(
    ("parameters", "hops", "repaired"),
    [
        ({}, 10, True),
        ({}, 11, False),
        ({"max_repair_ttl": 3}, 3, True),
        ({"max_repair_ttl": 3}, 4, False),
    ],
)
def test_only_a_route_within_max_repair_ttl_is_repaired(parameters, hops, repaired):
    bench = relay(ahead=hops, **parameters)
    bench.daemon.send_failed(RIGHT, data())
    assert bool(bench.sent("rreq")) == repaired
    assert reported(bench).count(TARGET) == (not repaired)
    assert bench.lost == ([] if repaired else [data()])


@pytest.mark.parametrize(
    ("behind", "ahead", "floor", "ttl"), [(2, 4, 0, 6), (12, 2, 0, 8), (2, 2, 7, 9), (13, 2, 0, 8)]
)
def test_a_repair_reaches_the_old_length_or_half_the_way_back_plus_two(behind, ahead, floor, ttl):
    bench = relay(behind, ahead, min_repair_ttl=floor)
    bench.daemon.send_failed(RIGHT, data())
    assert [sent.ttl for sent in bench.sent("rreq")] == [ttl]


@pytest.mark.parametrize(("behind", "requests"), [(2, 0), (3, 0), (4, 1)])
def test_repair_can_be_kept_to_the_second_half_of_a_route(behind, requests):
    bench = relay(behind, 3, repair_first_half=False)
    bench.daemon.send_failed(RIGHT, data())
    assert len(bench.sent("rreq")) == requests


def test_data_waits_in_order_during_a_repair():
    bench, packets = relay(), [data(payload=bytes([n])) for n in range(3)]
    bench.daemon.send_failed(RIGHT, packets[0])
    bench.daemon.send_failed(RIGHT, packets[1])
    bench.daemon.route_packet(packets[2])
    bench.hear(reply(originator=ME, destination_sequence=6), OTHER)
    assert (bench.packets, len(bench.sent("rreq"))) == (packets, 1)
    assert [event["repair"] for event in bench.recorded("discovery")] == [True]


@pytest.mark.parametrize(("pause", "drops"), [(2.9, []), (3.1, ["no_route"])])
def test_other_routes_are_reported_at_once_and_repaired_only_if_data_still_comes(pause, drops):
    bench = relay()
    bench.daemon.send_failed(RIGHT, control_packet(RrepAck()))
    assert (TARGET in reported(bench), bench.sent("rreq")) == (True, [])
    bench.wait(pause)
    bench.daemon.route_packet(data())
    assert (bench.drops, bool(bench.sent("rreq"))) == (drops, not drops)


def test_a_break_is_repaired_only_once():
    bench = relay()
    bench.daemon.send_failed(RIGHT, data())
    bench.wait(0.6)
    bench.daemon.route_packet(data())
    assert (len(bench.sent("rreq")), bench.drops) == (1, ["link_break", "no_route"])
    assert bench.lost == [data()] * 2
    last = bench.sent("rerr")[-1]
    assert (last.receiver, last.ttl, last.message) == (
        BROADCAST,
        1,
        Rerr((Unreachable(TARGET, 6),)),
    )


def test_the_relays_own_data_gets_a_full_discovery_after_a_failed_repair():
    bench = relay()
    bench.daemon.send_failed(RIGHT, data())
    bench.daemon.route_packet(data(ME))
    bench.wait(1)
    bench.hear(reply(originator=ME, destination_sequence=6), OTHER)
    assert (bench.lost, bench.packets) == ([data()], [data(ME)])


@pytest.mark.parametrize(("salvage", "drops"), [(True, []), (False, ["link_break"])])
def test_a_source_may_keep_a_packet_that_the_link_hands_back(salvage, drops):
    bench = Bench(salvage=salvage)
    bench.hear(reply(originator=ME), RIGHT)
    bench.daemon.send_failed(RIGHT, data(ME))
    bench.hear(reply(originator=ME, destination_sequence=6), OTHER)
    assert (bench.drops, bench.lost + bench.packets) == (drops, [data(ME)])


def test_a_packet_that_failed_on_an_old_hop_takes_the_present_route():
    bench = relay()
    bench.daemon.send_failed(OTHER, data())
    assert (bench.packets, bench.control) == ([data()], [])


def test_a_failed_packet_without_any_route_is_lost_to_the_break_and_reported():
    bench = Bench()
    bench.daemon.send_failed(RIGHT, data())
    assert (bench.drops, reported(bench)) == (["link_break"], [TARGET])


def test_without_link_feedback_a_failure_only_loses_the_packet():
    bench = relay(link_feedback=False)
    bench.daemon.send_failed(RIGHT, control_packet(reply()))
    bench.daemon.send_failed(RIGHT, data())
    assert (bench.lost, bench.drops, bench.routes[TARGET]) == ([data()], ["link_break"], RIGHT)


@pytest.mark.parametrize(
    ("message", "feedback", "ignored"),
    [(reply(), True, 1), (RrepAck(), True, 0), (reply(), False, 0)],
)
def test_a_failed_message_breaks_the_link_and_a_failed_reply_blacklists(message, feedback, ignored):
    bench = relay(control_feedback=feedback)
    bench.daemon.send_failed(RIGHT, control_packet(message))
    assert (TARGET not in bench.routes, bench.drops) == (feedback, [])
    bench.hear(request(rreq_id=2), RIGHT)
    assert bench.rejected() == ({"blacklisted": 1} if ignored else {})


def test_an_error_is_read_past_destinations_that_are_unknown():
    bench = relay()
    bench.hear(Rerr((Unreachable(OTHER, 1), Unreachable(TARGET, 6))), RIGHT)
    assert [(s.ttl, s.message) for s in bench.control] == [(1, Rerr((Unreachable(TARGET, 6),)))]


def test_the_n_flag_is_passed_on_only_from_the_next_hop_and_keeps_the_precursors():
    bench, entries = relay(), (Unreachable(TARGET, 6),)
    bench.hear(Rerr(entries, no_delete=True), OTHER)
    bench.hear(Rerr(entries, no_delete=True), RIGHT)
    bench.hear(Rerr(entries), RIGHT)
    assert [(s.receiver, s.message.no_delete) for s in bench.control] == [
        (LEFT, True),
        (LEFT, False),
    ]


def test_an_error_holds_at_most_128_destinations():
    bench, destinations = relay(), [address_of(100 + number) for number in range(130)]
    for destination in destinations:
        bench.hear(reply(destination=destination), OTHER)
    bench.router.shun(OTHER)
    assert [len(sent.message.unreachable) for sent in bench.sent("rerr")] == [128, 3]
    assert sorted(reported(bench)) == [OTHER, *destinations]


@pytest.mark.parametrize("how", ["refused", "received"])
def test_data_keeps_an_invalid_entry_for_another_delete_period(how):
    bench = relay()
    bench.wait(10)
    if how == "refused":
        bench.daemon.route_packet(data())
    else:
        bench.daemon.data_seen(TARGET, ME, RIGHT)
    bench.wait(14.9)
    assert bench.router.table.sequence_of(TARGET) == 6
    bench.wait(0.2)
    assert bench.router.table.sequence_of(TARGET) is None


@pytest.mark.parametrize(("previous_hop", "end"), [(LEFT, 8), (OTHER, 5.44)])
def test_data_renews_the_way_back_only_if_it_came_that_way(previous_hop, end):
    bench = relay()
    bench.wait_until(5)
    bench.daemon.data_seen(SOURCE, TARGET, previous_hop)
    assert bench.has_route_until(SOURCE, end)


def test_the_previous_hop_of_data_is_told_of_a_break():
    bench = Bench(local_repair=False)
    bench.hear(reply(originator=ME), RIGHT)
    bench.daemon.data_seen(SOURCE, TARGET, OTHER)
    bench.daemon.send_failed(RIGHT, data())
    assert [sent.receiver for sent in bench.sent("rerr")] == [OTHER]


def test_a_broken_link_is_reported_without_the_n_flag():
    bench = relay(local_repair=False)
    bench.daemon.send_failed(RIGHT, data())
    assert [sent.message.no_delete for sent in bench.sent("rerr")] == [False]


def test_a_repair_needs_no_route_to_the_source():
    bench = relay()
    bench.daemon.send_failed(RIGHT, data(OTHER))
    assert [sent.ttl for sent in bench.sent("rreq")] == [4]


def test_a_number_rises_only_once_however_often_the_neighbour_comes_and_goes():
    bench = Bench()
    bench.hear(reply(destination=RIGHT, hop_count=0), RIGHT)
    for number in range(3):
        bench.router.shun(RIGHT)
        bench.hear(request(rreq_id=number), RIGHT)
    assert bench.router.table.sequence_of(RIGHT) == 6
