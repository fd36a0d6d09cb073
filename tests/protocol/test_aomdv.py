import pytest

from emu.addressing import address_of
from emu_daemon.wire.extensions import address_in
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Rerr, Unreachable
from tests.protocol.harness import (
    LEFT,
    ME,
    OTHER,
    RIGHT,
    SOURCE,
    TARGET,
    Air,
    Bench,
    reply,
    request,
    via,
)
from tests.support import flow, losses

A, B, C = map(address_of, range(10, 13))
# Two ways from s to d that share the node m, but no link.
BOWTIE = [[*pair] for pair in ("sa", "sb", "am", "bm", "mx", "my", "xd", "yd")]


def next_hops(bench, destination):
    return [path.next_hop for path in bench.router.table.get(destination).paths]


def test_copies_add_disjoint_paths_back_and_are_not_repeated():
    bench = Bench("aomdv")
    bench.hear(via(A, request(hop_count=2)), LEFT)
    bench.hear(via(A, request(hop_count=2)), RIGHT)  # the same last hop
    bench.hear(via(B, request(hop_count=3)), RIGHT)  # might have come through us
    bench.hear(via(C, request(hop_count=2)), OTHER)
    bench.wait(0.02)
    assert next_hops(bench, SOURCE) == [LEFT, OTHER]
    (sent,) = bench.sent("rreq")
    assert (sent.message.hop_count, address_in(sent.message, FIRST_HOP_EXTENSION)) == (3, A)


def test_the_destination_answers_each_copy_under_one_number():
    bench = Bench("aomdv", fresh_replies=True)
    for sender in (LEFT, RIGHT, OTHER, LEFT):
        bench.hear(via(A, request(destination=ME)), sender)
    answers = [(sent.receiver, sent.message.destination_sequence) for sent in bench.sent("rrep")]
    assert answers == [(LEFT, 1), (RIGHT, 1), (OTHER, 1)]


def test_a_higher_number_replaces_all_paths_and_three_are_kept():
    bench = Bench("aomdv")
    for place in range(20, 25):
        bench.hear(via(address_of(place + 10), reply(originator=ME)), address_of(place))
    assert len(next_hops(bench, TARGET)) == 3
    bench.hear(via(A, reply(originator=ME, destination_sequence=6, hop_count=9)), LEFT)
    assert next_hops(bench, TARGET) == [LEFT]


def test_an_error_goes_out_only_with_the_last_path():
    bench = Bench("aomdv").become_relay()
    bench.hear(via(B, reply()), OTHER)
    bench.hear(Rerr((Unreachable(TARGET, 6),)), RIGHT)
    assert (bench.routes[TARGET], bench.sent("rerr")) == (OTHER, [])
    bench.hear(Rerr((Unreachable(TARGET, 6),)), OTHER)
    assert TARGET not in bench.routes
    assert [sent.receiver for sent in bench.sent("rerr")] == [LEFT]


@pytest.mark.parametrize(("disjoint", "count"), [("link", 2), ("node", 1)])
def test_paths_share_a_node_only_if_they_may(disjoint, count):
    routing = {"protocol": "aomdv", "disjoint": disjoint, "ttl_start": 7, "rreq_jitter": 0}
    traffic, radio = [flow("s", "d")], {"delay": "1ms"}
    air = Air(nodes=[*"sdabmxy"], links=BOWTIE, radio=radio, routing=routing, traffic=traffic)
    air.run_until(1)
    assert len(air.nodes[0].daemon.router.table.get(address_of(1)).paths) == count


@pytest.mark.parametrize(("feedback", "lost"), [(True, 0), (False, 9)])
def test_failing_over_needs_no_discovery(feedback, lost):
    links = [[*pair] for pair in ("sa", "ad", "sb", "bc", "cd")]
    air = Air(
        nodes=[*"sdabc"],
        links=links,
        duration=20,
        routing={"protocol": "aomdv", "link_feedback": feedback, "ttl_start": 5},
        traffic=[flow("s", "d")],
        events=[{"at": 10.1, "cut": ["s", "a"]}],
    )
    summary = air.finish()
    assert sum(losses(summary).values()) <= lost
    assert max(sent.time for sent in air.sent("rreq")) < 1
