"""What replies say, and whom they make precursors (RFC 3561, sections 6.5 to 6.7)."""

import pytest

from emu.addressing import address_of
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.messages import (
    Extension,
)
from tests.protocol.harness import (
    LEFT,
    ME,
    OTHER,
    RIGHT,
    SOURCE,
    TARGET,
    Bench,
    reply,
    request,
)

both_protocols = pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
FAR = address_of(20)


def told_of_loss(bench, neighbour):
    """Who hears about which destinations when the link to a neighbour breaks."""
    bench.control.clear()
    bench.router.shun(neighbour)
    return {s.receiver: {node for node, _ in s.message.unreachable} for s in bench.sent("rerr")}


@both_protocols
def test_a_cached_reply_carries_what_is_left_of_the_routes_lifetime(protocol):
    bench = Bench(protocol, hellos=False)
    bench.hear(reply(originator=ME, lifetime_ms=9000), RIGHT)
    bench.wait(2.5)
    bench.hear(request(gratuitous=True, originator_sequence=4), LEFT)
    assert [(sent.receiver, sent.ttl, *sent.message[:5]) for sent in bench.control] == [
        (LEFT, 35, 2, TARGET, 5, SOURCE, 6500),
        (RIGHT, 35, 2, SOURCE, 4, TARGET, 5600 - 2 * 2 * 40),
    ]


@both_protocols
def test_without_the_g_flag_the_destination_is_not_told(protocol):
    bench = Bench(protocol)
    bench.hear(reply(originator=ME, destination_sequence=0), RIGHT)
    bench.hear(request(unknown_sequence=False), LEFT)
    assert [(s.receiver, s.message.destination_sequence) for s in bench.control] == [(LEFT, 0)]


@both_protocols
@pytest.mark.parametrize("cached", [True, False])
def test_a_reply_makes_each_side_a_precursor_of_the_other(protocol, cached):
    def relay():
        bench = Bench(protocol)
        if not cached:
            return bench.become_relay()
        bench.hear(reply(originator=ME), RIGHT)
        bench.hear(request(), LEFT)
        return bench

    assert TARGET in told_of_loss(relay(), RIGHT)[LEFT]
    assert told_of_loss(relay(), LEFT) == {RIGHT: {SOURCE}}


def test_the_route_to_the_next_hop_gains_the_precursor_too():
    assert told_of_loss(Bench().become_relay(), RIGHT) == {LEFT: {TARGET, RIGHT}}


@both_protocols
@pytest.mark.parametrize("hops", [1, 10])
def test_the_way_back_lasts_less_the_farther_the_request_has_come(protocol, hops):
    bench = Bench(protocol)
    bench.hear(request(hop_count=hops), LEFT)
    assert bench.has_route_until(LEFT, 3)
    assert bench.has_route_until(SOURCE, 2 * 2.8 - 2 * (hops + 1) * 0.04)


def test_a_request_over_a_new_hop_does_not_shorten_the_way_back():
    bench = Bench()
    bench.hear(reply(destination=SOURCE, originator=ME, lifetime_ms=20_000), RIGHT)
    bench.hear(request(originator_sequence=6), LEFT)
    assert bench.routes[SOURCE] == LEFT
    assert bench.has_route_until(SOURCE, 20)


@both_protocols
def test_a_reply_sets_its_lifetime_and_renews_the_way_back(protocol):
    bench = Bench(protocol)
    bench.hear(request(), LEFT)
    bench.wait(4)
    bench.hear(reply(lifetime_ms=9000), RIGHT)
    assert bench.routes[RIGHT] == RIGHT
    assert bench.has_route_until(SOURCE, 4 + 3)
    assert bench.has_route_until(TARGET, 4 + 9)


@both_protocols
@pytest.mark.parametrize(
    ("sequence", "lifetime", "end"), [(5, 1000, 6), (6, 1000, 6), (5, 9000, 9), (4, 9000, 6)]
)
def test_a_current_reply_over_the_same_hop_only_lengthens_a_route(
    protocol, sequence, lifetime, end
):
    bench = Bench(protocol)
    bench.hear(reply(), RIGHT)
    bench.hear(reply(destination_sequence=sequence, lifetime_ms=lifetime), RIGHT)
    assert bench.has_route_until(TARGET, end)


def test_a_second_source_gets_one_reply_though_it_is_no_news_to_the_relay():
    bench = Bench().become_relay()
    bench.hear(request(originator=FAR, destination_only=True), OTHER)
    for sequence in (4, 5, 5):
        bench.hear(reply(originator=FAR, destination_sequence=sequence), RIGHT)
    assert [(s.receiver, s.message) for s in bench.sent("rrep")] == [
        (OTHER, reply(originator=FAR, hop_count=2))
    ]


@both_protocols
def test_a_stale_reply_is_not_passed_on(protocol):
    bench = Bench(protocol)
    bench.hear(reply(originator=ME), RIGHT)
    bench.hear(request(destination_only=True), LEFT)
    bench.hear(reply(destination_sequence=4), OTHER)
    assert not bench.sent("rrep")


@pytest.mark.parametrize(("extensions", "prefix"), [((), 0), ((Extension(99, b"x"),), 8)])
def test_a_prefix_is_cleared_unless_an_extension_may_sign_it(extensions, prefix):
    bench = Bench()
    bench.hear(request(), LEFT)
    bench.hear(reply(prefix_size=8, extensions=extensions), RIGHT)
    assert bench.sent("rrep")[0].message.prefix_size == prefix


@both_protocols
@pytest.mark.parametrize("next_hop", [LEFT, SOURCE])
def test_a_relay_offers_no_route_that_leads_back_to_the_asker(protocol, next_hop):
    bench = Bench(protocol, neighbour_routes=False)
    bench.hear(reply(originator=ME), next_hop)
    bench.hear(request(), LEFT)
    bench.wait(0.02)
    assert [sent.receiver for sent in bench.control] == [BROADCAST]


@both_protocols
def test_a_route_without_a_number_answers_no_request(protocol):
    bench = Bench(protocol)
    bench.hear(reply(), RIGHT)
    bench.hear(request(destination=RIGHT), LEFT)
    bench.wait(0.02)
    assert [sent.receiver for sent in bench.control] == [BROADCAST]


@pytest.mark.parametrize(("update", "asked"), [(True, (6, False)), (False, (0, True))])
def test_a_relay_asks_for_the_number_that_it_remembers(update, asked):
    bench = Bench(update_requests=update)
    bench.hear(reply(lifetime_ms=10), RIGHT)
    bench.wait(1)
    bench.hear(request(), LEFT)
    bench.wait(0.02)
    (sent,) = bench.control
    assert (sent.message.destination_sequence, sent.message.unknown_sequence) == asked


def test_a_relay_does_not_take_the_number_asked_of_another_for_its_own():
    bench = Bench()
    bench.hear(request(destination_sequence=50, unknown_sequence=False), LEFT)
    bench.hear(request(destination=ME, rreq_id=2), LEFT)
    assert bench.sent("rrep")[0].message.destination_sequence == 0


@both_protocols
def test_a_stale_request_without_a_way_back_is_dropped(protocol):
    bench = Bench(protocol)
    bench.hear(request(originator_sequence=9), LEFT, ttl=1)
    bench.wait(6)
    bench.hear(request(rreq_id=2, originator_sequence=8), LEFT)
    bench.wait(0.02)
    assert (bench.sent("rreq"), SOURCE in bench.routes) == ([], False)


@both_protocols
def test_a_stale_request_changes_no_next_hop_but_travels_on_and_renews_the_way_back(protocol):
    bench = Bench(protocol)
    bench.hear(request(originator_sequence=9), LEFT, ttl=1)
    bench.wait(1)
    bench.hear(request(rreq_id=2, originator_sequence=8, hop_count=0), OTHER)
    assert bench.routes[SOURCE] == LEFT
    assert bench.has_route_until(SOURCE, 1 + 5.6 - 0.08)
    assert [sent.message.hop_count for sent in bench.sent("rreq")] == [1]


@both_protocols
@pytest.mark.parametrize(("known", "asked", "answers"), [(5, 5, 1), (5, 3, 1), (0, 1, 0)])
def test_a_relay_answers_if_its_number_is_at_least_the_one_asked_for(
    protocol, known, asked, answers
):
    bench = Bench(protocol)
    bench.hear(reply(originator=ME, destination_sequence=known), RIGHT)
    bench.hear(request(unknown_sequence=False, destination_sequence=asked), LEFT)
    assert len(bench.sent("rrep")) == answers
