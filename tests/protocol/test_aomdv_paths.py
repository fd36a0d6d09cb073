"""Which paths AOMDV keeps, for how long, and which it advertises to whom."""

import pytest

from emu.addressing import address_of
from emu_daemon.wire.extensions import address_in
from emu_daemon.wire.messages import (
    FIRST_HOP_EXTENSION,
    Rerr,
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
    hello,
    reply,
    request,
    via,
)

A, B, C, D, X, Y = map(address_of, range(10, 16))


def source(*paths, **parameters):
    """Each path is a next hop, a last hop, a hop count and a lifetime in seconds."""
    bench = Bench("aomdv", **parameters)
    for next_hop, last_hop, hops, seconds in paths:
        answer = reply(originator=ME, hop_count=hops - 1, lifetime_ms=seconds * 1000)
        bench.hear(via(last_hop, answer), next_hop)
    return bench


def fail_over(bench):
    """The next hops that data takes as one after the other breaks."""
    used = []
    while TARGET in bench.routes and len(used) < 9:
        used.append(bench.routes[TARGET])
        bench.router.shun(used[-1])
    return used


def offers(bench):
    return [
        (sent.receiver, address_in(sent.message, FIRST_HOP_EXTENSION), sent.message.hop_count)
        for sent in bench.sent("rrep")
    ]


@pytest.mark.parametrize(
    ("parameters", "used"),
    [({}, [B, C, A]), ({"max_paths": 2}, [B, C]), ({"max_extra_hops": 1}, [B, C])],
)
def test_the_shortest_paths_are_kept_and_used_first(parameters, used):
    assert fail_over(source((A, X, 4, 9), (B, Y, 2, 9), (C, D, 3, 9), **parameters)) == used


@pytest.mark.parametrize("second", [(A, Y, 2, 20), (B, X, 2, 20)])
def test_a_path_that_shares_its_first_or_last_link_is_not_kept(second):
    assert source((A, X, 3, 6), second).has_route_until(TARGET, 6)


def test_a_spare_path_takes_over_when_the_first_expires():
    bench = source((A, X, 2, 4), (B, Y, 3, 9))
    bench.wait(4.1)
    assert bench.routes[TARGET] == B
    assert bench.has_route_until(TARGET, 9)


@pytest.mark.parametrize(("renewed", "used"), [([], [A, C]), ([(B, Y, 3, 9)], [A, B, C])])
def test_a_spare_path_expires_unless_it_is_advertised_again(renewed, used):
    bench = source((A, X, 2, 9), (B, Y, 3, 4), (C, D, 4, 9), *renewed)
    bench.wait(4)
    assert fail_over(bench) == used


def test_hearing_the_destination_adds_the_direct_path_and_keeps_the_others():
    bench = source((A, X, 2, 9))
    bench.hear(request(), TARGET)
    assert fail_over(bench) == [TARGET, A]


def test_the_last_paths_error_keeps_the_reported_number():
    bench = source((A, X, 2, 9))
    bench.hear(Rerr((Unreachable(TARGET, 40),)), A)
    assert bench.router.table.sequence_of(TARGET) == 40


def test_the_advertised_hop_count_is_the_longest_and_bars_longer_paths():
    bench = source((A, X, 2, 9), (B, Y, 4, 9))
    bench.hear(request(), LEFT)
    assert offers(bench) == [(LEFT, X, 4)]
    for next_hop, hops in ((C, 5), (D, 4)):
        bench.hear(via(next_hop, reply(originator=ME, hop_count=hops - 1)), next_hop)
    bench.router.shun(B)
    assert fail_over(bench) == [A, D]


@pytest.mark.parametrize(("disjoint", "count"), [("link", 2), ("node", 1)])
def test_each_copy_of_a_request_is_offered_a_path_that_none_was_before(disjoint, count):
    bench = source((A, X, 2, 9), (B, Y, 2, 9), disjoint=disjoint)
    for sender in (LEFT, LEFT, RIGHT, OTHER):
        bench.hear(via(sender, request()), sender)
    assert offers(bench) == [(LEFT, X, 2), (RIGHT, Y, 2)][:count]


def test_each_reply_goes_back_a_way_that_none_took_before():
    bench = Bench("aomdv")
    for sender in (LEFT, RIGHT):
        bench.hear(via(sender, request()), sender)
    for sender, last_hop in ((A, X), (A, X), (B, Y), (C, D)):
        bench.hear(via(last_hop, reply()), sender)
    assert offers(bench) == [(LEFT, X, 2), (RIGHT, Y, 2)]


@pytest.mark.parametrize(("disjoint", "second"), [("link", Y), ("node", X)])
def test_with_disjoint_nodes_every_source_is_offered_the_same_path(disjoint, second):
    bench = source((A, X, 3, 9), disjoint=disjoint)
    bench.hear(request(), LEFT)
    bench.hear(via(Y, reply(originator=ME)), B)
    bench.hear(request(originator=D), OTHER)
    assert offers(bench) == [(LEFT, X, 3), (OTHER, second, 3)]


def test_a_relay_that_passed_a_request_on_does_not_answer_its_copies():
    bench = Bench("aomdv")
    bench.hear(via(C, request()), LEFT)
    bench.hear(via(X, reply(originator=ME)), A)
    bench.hear(via(D, request()), RIGHT)
    assert offers(bench) == []


def test_a_relay_with_a_spare_path_through_the_asker_does_not_answer():
    bench = source((A, X, 2, 9), (SOURCE, Y, 3, 9), neighbour_routes=False)
    bench.hear(request(), LEFT)
    assert offers(bench) == []


def test_the_destination_answers_each_neighbour_once_and_no_stale_copy():
    bench = Bench("aomdv")
    for sender, sequence in ((LEFT, 5), (RIGHT, 5), (RIGHT, 5), (OTHER, 4)):
        bench.hear(via(sender, request(destination=ME, originator_sequence=sequence)), sender)
    answer = reply(hop_count=0, destination=ME, destination_sequence=0)
    assert [(s.receiver, s.message) for s in bench.control] == [(LEFT, answer), (RIGHT, answer)]


def test_the_destinations_neighbour_names_itself_as_the_last_hop_of_a_hello():
    bench = Bench("aomdv")
    bench.hear(hello(TARGET), TARGET, ttl=1)
    bench.hear(request(), LEFT)
    assert offers(bench) == [(LEFT, ME, 1)]


def test_a_node_that_has_had_a_route_keeps_sending_hellos():
    bench = source((A, X, 2, 1))
    bench.wait(60)
    assert bench.sent("hello")[-1].time > 59


def test_a_spare_path_outlasts_the_expiry_of_a_longer_one():
    bench = source((A, X, 2, 9), (B, Y, 3, 9), (C, D, 4, 2))
    bench.wait(3)
    assert fail_over(bench) == [A, B]


def test_a_fresher_path_over_another_hop_has_its_own_lifetime():
    bench = source((A, X, 2, 60))
    bench.hear(reply(originator=ME, destination_sequence=6), B)
    assert bench.has_route_until(TARGET, 6)
