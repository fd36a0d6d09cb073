"""RFC 3561, sections 6.3 to 6.7."""

import pytest

from emu.addressing import address_of
from emu_daemon.routing.sequence import advanced, is_newer
from emu_daemon.wire import ipv4
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.messages import Extension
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


def test_the_ring_expands_then_backs_off_then_gives_up():
    bench = Bench()
    for _ in range(5):
        bench.daemon.route_packet(data(ME))
    bench.wait(60)
    requests = bench.sent("rreq")
    assert [sent.ttl for sent in requests] == [1, 3, 5, 7, 35, 35]
    assert [sent.time for sent in requests] == pytest.approx([0, 0.24, 0.64, 1.2, 1.92, 4.72])
    assert [sent.message.rreq_id for sent in requests] == [1, 2, 3, 4, 5, 6]
    assert all(sent.message.unknown_sequence for sent in requests)
    assert bench.drops == ["no_route"] * 5
    assert [(packet[9], *packet[20:22]) for packet in bench.packets] == [(ipv4.ICMP, 3, 1)] * 5


def test_buffered_packets_leave_in_order_and_the_oldest_makes_room():
    bench, packets = Bench(buffer_size=2), [data(ME, payload=bytes([n])) for n in range(3)]
    for packet in packets:
        bench.daemon.route_packet(packet)
    bench.hear(reply(originator=ME), RIGHT)
    assert (bench.packets, bench.drops) == (packets[1:], ["buffer_full"])
    bench.wait(5)
    assert len(bench.sent("rreq")) == 1


def test_a_later_search_starts_from_the_last_hop_count_and_a_raised_number():
    bench = Bench()
    bench.hear(reply(originator=ME, hop_count=3), RIGHT)
    bench.wait(7)
    assert TARGET not in bench.routes
    bench.daemon.route_packet(data(ME))
    (sent,) = bench.sent("rreq")
    assert (sent.ttl, sent.message.destination_sequence) == (6, 6)
    assert not sent.message.unknown_sequence


def test_requests_are_rate_limited():
    bench = Bench()
    for number in range(25):
        bench.daemon.route_packet(data(ME, address_of(100 + number)))
    bench.wait(5)
    times = [sent.time for sent in bench.sent("rreq")]
    assert len({sent.message.destination for sent in bench.sent("rreq")}) == 25
    assert all(later - earlier > 0.999 for earlier, later in zip(times, times[10:], strict=False))


def test_a_request_is_forwarded_once_for_each_originator_and_id():
    bench = Bench()
    bench.hear(request(), LEFT, ttl=5)
    bench.hear(request(), OTHER, ttl=5)
    bench.hear(request(originator=OTHER, hop_count=0), OTHER, ttl=5)
    bench.hear(request(rreq_id=2, originator_sequence=2), LEFT, ttl=1)
    bench.wait(0.1)
    forwarded = {(s.message.originator, s.message.hop_count, s.ttl) for s in bench.sent("rreq")}
    assert forwarded == {(SOURCE, 2, 4), (OTHER, 1, 4)}
    assert len(bench.control) == 2
    assert bench.routes[SOURCE] == LEFT


@pytest.mark.parametrize(
    ("wanted", "unknown", "answer"), [(11, False, 11), (3, False, 10), (99, True, 10)]
)
def test_the_destination_answers_with_the_newer_number(wanted, unknown, answer):
    bench = Bench(initial_sequence=10)
    bench.hear(request(destination=ME, destination_sequence=wanted, unknown_sequence=unknown), LEFT)
    (sent,) = bench.control
    assert sent.receiver == LEFT
    assert sent.message == reply(hop_count=0, destination=ME, destination_sequence=answer)


def test_a_relay_answers_from_its_table_and_tells_the_destination():
    bench = Bench().become_relay()
    bench.hear(request(originator=OTHER, hop_count=0, gratuitous=True), OTHER)
    answer, gratuitous = bench.control
    assert (answer.receiver, *answer.message[:4]) == (OTHER, 2, TARGET, 5, OTHER)
    assert (gratuitous.receiver, *gratuitous.message[:4]) == (RIGHT, 1, OTHER, 1, TARGET)
    assert bench.router.table.get(TARGET).precursors == {LEFT, OTHER}


@pytest.mark.parametrize(
    "change", [{"destination_only": True}, {"unknown_sequence": False, "destination_sequence": 6}]
)
def test_a_relay_passes_on_what_it_may_not_answer(change):
    bench = Bench().become_relay()
    bench.hear(request(originator=OTHER, hop_count=0, **change), OTHER)
    bench.wait(0.1)
    (sent,) = bench.control
    assert sent.receiver == BROADCAST
    assert sent.message.destination_sequence == change.get("destination_sequence", 5)


@pytest.mark.parametrize(
    ("sequence", "hops", "next_hop"), [(6, 9, OTHER), (5, 0, OTHER), (5, 1, RIGHT), (4, 0, RIGHT)]
)
def test_a_reply_wins_if_fresher_or_as_fresh_and_shorter(sequence, hops, next_hop):
    bench = Bench().become_relay()
    bench.hear(reply(destination_sequence=sequence, hop_count=hops), OTHER)
    assert bench.routes[TARGET] == next_hop


def test_no_route_to_oneself_and_hearing_a_neighbour_keeps_its_number():
    bench = Bench()
    bench.hear(reply(destination=ME), LEFT)
    bench.hear(request(originator=LEFT, hop_count=0, originator_sequence=7), LEFT)
    bench.hear(request(), LEFT)
    assert ME not in bench.routes
    assert bench.router.table.sequence_of(LEFT) == 7


def test_sequence_numbers_roll_over():
    assert advanced(2**32 - 1) == 0
    assert is_newer(0, 2**32 - 1)
    assert not is_newer(2**32 - 1, 5)
    assert not is_newer(5, 5)
    bench = Bench()
    bench.hear(reply(destination_sequence=2**32 - 1), RIGHT)
    bench.hear(reply(destination_sequence=0, hop_count=7), OTHER)
    assert bench.routes[TARGET] == OTHER


@pytest.mark.parametrize(("kind", "forwarded"), [(100, 1), (200, 0)])
def test_only_low_extension_types_may_be_skipped(kind, forwarded):
    bench = Bench()
    bench.hear(request(extensions=(Extension(kind, b"x"),)), LEFT)
    bench.wait(0.1)
    assert len(bench.sent("rreq")) == forwarded
