"""Hellos, silence and one-way links (RFC 3561, sections 6.8 to 6.10 and 9.1)."""

from itertools import pairwise

import pytest

from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.extensions import extension, with_extension
from emu_daemon.wire.messages import (
    HELLO_INTERVAL_EXTENSION,
    RrepAck,
)
from tests.protocol.harness import (
    LEFT,
    ME,
    RIGHT,
    SOURCE,
    TARGET,
    Bench,
    hello,
    reply,
    request,
)


def carry_data(bench, seconds):
    for _ in range(seconds * 4):
        bench.daemon.data_seen(SOURCE, TARGET, LEFT)
        bench.wait(0.25)
    return bench


def listener(protocol="aodv", **parameters):
    """With a long-lived route over RIGHT."""
    bench = Bench(protocol, **parameters)
    bench.hear(reply(lifetime_ms=5_000_000), RIGHT)
    return bench


@pytest.mark.parametrize("interval", [0.5, 1, 2])
def test_hellos_go_every_interval_or_up_to_a_tenth_early(interval):
    hellos = carry_data(Bench(hello_interval=interval), 40).sent("hello")
    gaps = [(b - a) / interval for a, b in pairwise([0, *(sent.time for sent in hellos)])]
    assert 0.9 <= min(gaps) < 0.93 < 0.97 < max(gaps) <= 1


@pytest.mark.parametrize(("interval", "announced"), [(1, None), (0.5, (500).to_bytes(4))])
def test_a_hello_gives_the_nodes_number_and_any_unusual_interval(interval, announced):
    bench = Bench(hello_interval=interval, allowed_hello_loss=3, initial_sequence=9)
    message = carry_data(bench, 1).sent("hello")[0].message
    assert (*message[:3], message.lifetime_ms) == (0, ME, 9, 3000 * interval)
    assert extension(message, HELLO_INTERVAL_EXTENSION) == announced


@pytest.mark.parametrize(("destination", "quiet_since"), [(TARGET, 0.5), (ME, 0)])
def test_a_broadcast_stands_in_for_a_hello_but_a_unicast_does_not(destination, quiet_since):
    bench = Bench(rreq_jitter=0)
    bench.daemon.data_seen(SOURCE, ME, LEFT)
    bench.wait(0.5)
    bench.hear(request(destination=destination), LEFT)
    bench.wait(2)
    assert 0.9 <= bench.sent("hello")[0].time - quiet_since <= 1


def test_hellos_start_again_with_new_data_unless_they_are_off():
    bench = carry_data(Bench(), 1)
    bench.wait(10)
    bench.control.clear()
    assert carry_data(bench, 1).sent("hello")
    assert not carry_data(Bench(hellos=False), 3).control


@pytest.mark.parametrize(
    ("kind", "announced", "silence"),
    [
        (HELLO_INTERVAL_EXTENSION, (5000).to_bytes(4), 10),
        (HELLO_INTERVAL_EXTENSION, (2**32 - 1).to_bytes(4), 1200),
        (HELLO_INTERVAL_EXTENSION, bytes(4), 2),
        (HELLO_INTERVAL_EXTENSION, (5000).to_bytes(2), 2),
        (99, (5000).to_bytes(4), 2),
    ],
)
def test_a_neighbour_may_be_silent_for_two_of_the_intervals_it_announces(kind, announced, silence):
    bench = listener()
    bench.hear(hello(RIGHT), RIGHT, ttl=1)
    bench.hear(with_extension(hello(RIGHT), kind, announced), RIGHT, ttl=1)
    assert bench.has_route_until(TARGET, silence)


def test_the_margin_adds_to_the_allowed_silence():
    bench = listener(allowed_hello_loss=3, hello_margin=0.5)
    bench.hear(hello(RIGHT), RIGHT, ttl=1)
    assert bench.has_route_until(TARGET, 3.5)


@pytest.mark.parametrize("sign", ["message", "copy", "data"])
def test_any_message_or_data_shows_that_a_neighbour_is_there(sign):
    bench = listener()
    bench.hear(hello(RIGHT), RIGHT, ttl=1)
    bench.hear(request(), LEFT)
    bench.wait(1.5)
    if sign == "data":
        bench.daemon.data_seen(TARGET, ME, RIGHT)
    else:
        bench.hear(request() if sign == "copy" else RrepAck(), RIGHT)
    assert bench.has_route_until(TARGET, 3.5)


@pytest.mark.parametrize(
    ("feedback", "hellos", "missed"),
    [(False, True, True), (True, True, False), (False, False, False)],
)
def test_without_feedback_a_next_hop_that_never_says_hello_is_missed(feedback, hellos, missed):
    bench = carry_data(listener(link_feedback=feedback, hellos=hellos), 1)
    assert bench.has_route_until(TARGET, 2) == missed


def test_data_does_not_shorten_the_silence_that_a_neighbour_announced():
    bench = listener(link_feedback=False)
    slow = with_extension(hello(RIGHT), HELLO_INTERVAL_EXTENSION, (5000).to_bytes(4))
    bench.hear(slow, RIGHT, ttl=1)
    bench.wait(1)
    assert carry_data(bench, 1).has_route_until(TARGET, 10)


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
def test_a_hello_gives_a_one_hop_route_that_can_answer_requests(protocol):
    bench = Bench(protocol)
    bench.hear(hello(RIGHT), RIGHT, ttl=1)
    bench.hear(request(destination=RIGHT), LEFT)
    assert [sent.message[:5] for sent in bench.control] == [(1, RIGHT, 5, SOURCE, 2000)]


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
def test_an_old_hello_shows_the_link_but_does_not_lower_the_number(protocol):
    bench = Bench(protocol)
    bench.hear(reply(destination=RIGHT, destination_sequence=9, hop_count=4), LEFT)
    bench.hear(hello(RIGHT), RIGHT, ttl=1)
    bench.wait(1.9)
    route = bench.router.table.get(RIGHT)
    assert (bench.routes[RIGHT], route.hops, route.sequence) == (RIGHT, 1, 9)


@pytest.mark.parametrize(("delay", "ignored"), [(0.049, False), (0.051, True)])
def test_an_acknowledgement_is_awaited_for_next_hop_wait_and_a_late_one_still_helps(delay, ignored):
    bench = Bench(rrep_ack=True)
    bench.hear(request(destination=ME), LEFT)
    bench.wait(delay)
    bench.hear(request(destination=ME, rreq_id=2), LEFT)
    bench.hear(RrepAck(), LEFT)
    bench.hear(request(destination=ME, rreq_id=3), LEFT)
    assert [sent.message.ack_required for sent in bench.control] == [True] * (3 - ignored)


def test_a_copy_gives_a_route_to_its_sender_unless_that_is_blacklisted_or_the_node_itself():
    bench = Bench(rrep_ack=True)
    bench.hear(request(destination=ME), LEFT)
    bench.wait(4)
    for sender in (LEFT, RIGHT, ME, BROADCAST):
        bench.hear(request(destination=ME), sender)
    assert set(bench.routes) == {SOURCE, RIGHT}
    assert bench.counts["control_received", "rreq"] == 5
