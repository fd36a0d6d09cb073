"""BRRP's timers, acknowledgements, ratios and warnings, as docs/defences/brrp.md has them."""

import pytest

from emu.addressing import address_of
from emu_daemon.defences.brrp.messages import WARNING_EXTENSION, RepAck, RouteSwitch
from emu_daemon.defences.initiator import initiated_by
from emu_daemon.wire.addresses import packed
from emu_daemon.wire.extensions import address_in, extension, with_extension
from emu_daemon.wire.messages import (
    FIRST_HOP_EXTENSION,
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
    hello,
    reply,
    request,
    via,
)

A, B, C = map(address_of, range(10, 13))
PER_HOP = 2 * 250 / 3e8 + 0.04


def brrp(**options):
    return Bench("aomdv", {"brrp": options})


def answer(bench, sender=RIGHT, initiator=TARGET, **changes):
    bench.hear(initiated_by(initiator, reply(**{"lifetime_ms": 60_000, **changes})), sender)


def relay(behind=2, **options):
    bench = brrp(**options)
    bench.hear(request(hop_count=behind - 1), LEFT)
    bench.wait(0.02)
    answer(bench)
    return bench


def forward(bench, acknowledged_by=None):
    bench.daemon.data_seen(SOURCE, TARGET, LEFT)
    if acknowledged_by:
        bench.hear(RepAck(SOURCE, TARGET, 5), acknowledged_by)


def scores(bench):
    rows = bench.tables()["reliability"]
    return {row["node"]: (row["alpha"], row["beta"]) for row in rows if row["alpha"]}


@pytest.mark.parametrize(("behind", "hops_left"), [(2, 13), (10, 5), (20, 1)])
def test_the_timer_is_shorter_the_farther_a_node_is_from_the_source(behind, hops_left):
    bench = relay(behind)
    forward(bench)
    assert bench.has_route_until(TARGET, 0.02 + 1 + hops_left * PER_HOP)
    assert [sent.message for sent in bench.sent("route_switch")] == [
        RouteSwitch(False, SOURCE, TARGET)
    ]


def test_the_source_waits_longest_and_more_data_does_not_restart_its_timer():
    bench = brrp()
    answer(bench, originator=ME)
    for _ in range(3):
        bench.daemon.data_seen(ME, TARGET, None)
        bench.wait(0.5)
    assert bench.has_route_until(TARGET, 1 + 15 * PER_HOP)
    assert (scores(bench), bench.sent("route_switch")) == ({RIGHT: (1, 0)}, [])


def test_the_destination_acknowledges_once_an_interval_and_counts_a_connection_once():
    bench = Bench("aomdv", {"brrp": {"ack_interval": 2}}, initial_sequence=8)
    for _ in range(15):
        bench.daemon.data_seen(SOURCE, ME, LEFT)
        bench.wait(0.3)
    bench.wait(9)
    acks = bench.sent("rep_ack")
    assert [sent.time for sent in acks] == pytest.approx([0, 2, 4, 6])
    assert {sent.message for sent in acks} == {RepAck(SOURCE, ME, 8)}
    row = {"node": LEFT, "alpha": 1, "beta": 1, "ratio": 0.5}
    assert bench.tables()["reliability"] == [row]


@pytest.mark.parametrize("message", [RepAck(SOURCE, TARGET, 5), RouteSwitch(True, SOURCE, TARGET)])
def test_only_the_neighbour_that_got_the_data_can_stop_the_timer(message):
    bench = relay()
    forward(bench)
    bench.hear(message, OTHER)
    bench.hear(message._replace(source=OTHER), RIGHT)
    bench.wait(2)
    assert scores(bench) == {RIGHT: (1, 0)}


def test_a_switch_from_the_next_hop_counts_even_after_its_acknowledgement():
    bench = relay()
    forward(bench, RIGHT)
    bench.hear(RouteSwitch(False, SOURCE, TARGET), RIGHT)
    assert TARGET not in bench.routes


def test_a_broken_link_is_not_held_against_a_neighbour():
    bench = relay()
    forward(bench)
    bench.router.shun(RIGHT)
    bench.wait(2)
    assert scores(bench) == {}


def test_a_connection_that_fails_and_recovers_is_counted_anew():
    bench = relay()
    forward(bench, RIGHT)
    forward(bench)
    bench.wait(2)
    assert {"node": RIGHT, "alpha": 2, "beta": 1, "ratio": 0.333} in bench.tables()["reliability"]
    answer(bench)
    forward(bench, RIGHT)
    assert scores(bench) == {RIGHT: (3, 2), LEFT: (1, 1)}


@pytest.mark.parametrize(("threshold", "accused"), [(1 / 3, []), (0.34, [RIGHT])])
def test_a_neighbour_is_avoided_as_soon_as_its_ratio_is_below_the_threshold(threshold, accused):
    bench = relay(threshold=threshold)
    forward(bench, RIGHT)
    forward(bench)
    bench.wait(2)
    assert bench.accused() == accused


def test_a_proven_entry_outlasts_any_later_reply():
    bench = relay()
    forward(bench, RIGHT)
    answer(bench, A, hop_count=0)
    for sender in (B, C, OTHER):
        answer(bench, sender, A, destination_sequence=900)
    entry = {"destination": TARGET, "hops": 2}
    assert bench.tables()["entries"] == [
        entry | {"next_hop": RIGHT, "sequence": 5, "initiator": TARGET, "count": 2, "valid_bit": 1},
        entry | {"next_hop": B, "sequence": 900, "initiator": A, "count": 3, "valid_bit": -1},
    ]


def test_of_two_equal_replies_the_one_over_the_more_reliable_neighbour_stands():
    bench = relay()
    bench.daemon.data_seen(OTHER, ME, A)
    bench.wait(0.01)
    for sender in (A, B):
        answer(bench, sender)
        assert bench.routes[TARGET] == A


def test_a_new_discovery_replaces_the_entries_and_has_its_own_first_reply():
    bench = relay()
    bench.hear(request(rreq_id=2, originator_sequence=2), LEFT)
    bench.wait(0.02)
    bench.hear(via(B, reply(hop_count=4, lifetime_ms=9000)), OTHER)
    assert [(row["next_hop"], row["initiator"]) for row in bench.tables()["entries"]] == [
        (OTHER, OTHER)
    ]
    onward = bench.sent("rrep")[1].message
    assert (onward.hop_count, address_in(onward, FIRST_HOP_EXTENSION)) == (5, B)
    assert bench.routes[OTHER] == OTHER
    assert bench.has_route_until(TARGET, 0.04 + 9)


def test_the_neighbour_that_got_the_reply_is_told_of_a_break():
    bench = relay()
    bench.router.shun(RIGHT)
    assert [sent.receiver for sent in bench.sent("rerr")] == [LEFT]


def test_a_reply_is_not_passed_back_to_its_sender_or_by_a_rebooted_node():
    bench = brrp()
    bench.hear(request(), LEFT)
    answer(bench, LEFT)
    bench.daemon.power_off()
    bench.daemon.power_on()
    bench.hear(request(), LEFT)
    answer(bench)
    assert not bench.sent("rrep")


def test_an_acknowledgement_does_not_lower_a_known_number():
    bench = brrp()
    bench.hear(request(originator=TARGET, destination=OTHER, originator_sequence=50), RIGHT)
    answer(bench)
    forward(bench, RIGHT)
    assert bench.router.table.sequence_of(TARGET) >= 50


def test_warnings_are_heeded_but_not_repeated_and_the_accused_cannot_warn():
    bench = relay()
    for sender, named in ((LEFT, (RIGHT, ME, A)), (RIGHT, (B,))):
        warnings = b"".join(map(packed, named)) + b"odd"
        bench.hear(with_extension(hello(sender), WARNING_EXTENSION, warnings), sender, ttl=1)
    bench.wait(1.1)
    accused = [(row["node"], row["reason"]) for row in bench.tables()["accused"]]
    assert (accused, TARGET in bench.routes) == ([(RIGHT, "warning"), (A, "warning")], False)
    assert {sent.message.extensions for sent in bench.sent("hello")} == {()}


def test_a_hello_names_the_latest_63_unreliable_neighbours():
    bench, neighbours = brrp(literal=True), [address_of(100 + number) for number in range(70)]
    bench.hear(request(), LEFT)
    for neighbour in neighbours:
        answer(bench, neighbour)
    bench.wait(1.1)
    warnings = extension(bench.sent("hello")[0].message, WARNING_EXTENSION)
    assert warnings == b"".join(map(packed, neighbours[-63:]))


def test_it_turns_on_hellos_keeps_long_paths_and_asks_for_no_gratuitous_reply():
    bench = Bench("aomdv", {"brrp": {}}, hellos=False, max_extra_hops=0, gratuitous_rrep=True)
    bench.daemon.route_packet(data(ME))
    answer(bench, A, originator=ME, hop_count=0, destination_sequence=900)
    answer(bench, B, A, originator=ME, hop_count=9)
    bench.wait(1.1)
    assert (len(bench.tables()["entries"]), len(bench.sent("hello"))) == (2, 1)
    assert not bench.sent("rreq")[0].message.gratuitous


def test_a_lot_decides_between_entries_that_are_otherwise_equal():
    bench, destinations = brrp(), [address_of(100 + number) for number in range(20)]
    for destination in destinations:
        for sender, sequence in ((A, 5), (B, 6)):
            answer(bench, sender, destination=destination, destination_sequence=sequence)
    assert {bench.routes[destination] for destination in destinations} == {A, B}


def test_an_entry_that_is_not_proven_answers_no_request():
    bench = relay()
    forward(bench, RIGHT)
    answer(bench, originator=ME, destination_sequence=9)
    bench.control.clear()
    bench.hear(request(originator=OTHER), OTHER)
    assert not bench.sent("rrep")
