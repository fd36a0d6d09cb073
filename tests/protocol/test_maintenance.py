"""RFC 3561, sections 6.2 and 6.8 to 6.13."""

import pytest

from emu.addressing import address_of
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.messages import Rerr, RrepAck, Unreachable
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
)


def carry_data(bench, seconds):
    for _ in range(seconds * 2):
        bench.daemon.data_seen(SOURCE, TARGET, LEFT)
        bench.wait(0.5)


def test_data_keeps_routes_alive_and_idle_ones_expire_and_are_deleted():
    bench = Bench().become_relay()
    carry_data(bench, 20)
    assert bench.routes == {SOURCE: LEFT, LEFT: LEFT, TARGET: RIGHT, RIGHT: RIGHT}
    bench.wait(3)
    assert not bench.routes
    assert bench.router.table.sequence_of(TARGET) == 6
    bench.wait(15)
    assert not list(bench.router.table)


def test_hellos_go_only_while_on_an_active_route():
    bench = Bench().become_relay()
    bench.wait(2)
    assert not bench.control
    carry_data(bench, 5)
    bench.wait(30)
    hellos = bench.sent("hello")
    assert 7 <= len(hellos) <= 8
    assert {(sent.receiver, sent.ttl, sent.message.lifetime_ms) for sent in hellos} == {
        (BROADCAST, 1, 2000)
    }


def test_missing_hellos_break_the_link():
    bench = Bench(link_feedback=False).become_relay()
    bench.hear(hello(RIGHT), RIGHT, ttl=1)
    carry_data(bench, 3)
    (sent,) = bench.sent("rerr")
    assert (sent.time, sent.receiver) == (pytest.approx(2.02), LEFT)
    assert (TARGET, 6) in sent.message.unreachable


@pytest.mark.parametrize(("reported", "stored"), [(0, 6), (9, 9)])
def test_an_error_from_the_next_hop_travels_on_with_a_higher_number(reported, stored):
    bench = Bench().become_relay()
    error = Rerr((Unreachable(TARGET, reported),))
    bench.hear(error, OTHER)
    assert TARGET in bench.routes
    bench.hear(error, RIGHT)
    assert TARGET not in bench.routes
    (sent,) = bench.control
    assert (sent.receiver, sent.message.unreachable) == (LEFT, ((TARGET, stored),))


def test_an_error_for_several_precursors_is_broadcast():
    bench = Bench(local_repair=False).become_relay()
    bench.daemon.data_seen(OTHER, TARGET, OTHER)
    bench.daemon.send_failed(RIGHT, data())
    assert [sent.receiver for sent in bench.sent("rerr")] == [BROADCAST]
    assert bench.drops == ["link_break"]


def test_the_n_flag_keeps_the_route():
    bench = Bench().become_relay()
    bench.hear(Rerr((Unreachable(TARGET, 6),), no_delete=True), RIGHT)
    assert bench.routes[TARGET] == RIGHT
    assert bench.sent("rerr")[0].message.no_delete


def test_data_without_a_route_draws_a_limited_number_of_errors():
    bench = Bench()
    for number in range(30):
        bench.daemon.route_packet(data(destination=address_of(100 + number)))
    assert (len(bench.sent("rerr")), bench.drops) == (10, ["no_route"] * 30)


@pytest.mark.parametrize(("hops", "errors"), [(1, []), (3, [True])])
def test_local_repair_saves_the_packet_and_reports_a_longer_route(hops, errors):
    bench = Bench().become_relay()
    bench.daemon.send_failed(RIGHT, data())
    (sent,) = bench.sent("rreq")
    assert (sent.ttl, sent.message.destination_sequence) == (4, 6)
    bench.control.clear()
    bench.hear(reply(originator=ME, destination_sequence=6, hop_count=hops), OTHER)
    assert bench.packets == [data()]
    assert [sent.message.no_delete for sent in bench.sent("rerr")] == errors


def test_a_failed_repair_becomes_an_error():
    bench = Bench().become_relay()
    bench.daemon.send_failed(RIGHT, data())
    bench.wait(2)
    assert len(bench.sent("rreq")) == 1
    assert (TARGET, 6) in bench.sent("rerr")[-1].message.unreachable
    assert bench.drops == ["link_break"]


def test_a_reply_with_the_a_flag_is_acknowledged():
    bench = Bench()
    bench.hear(reply(ack_required=True), RIGHT)
    assert [sent.receiver for sent in bench.sent("rrep_ack")] == [RIGHT]


@pytest.mark.parametrize(("acknowledged", "pause", "replies"), [(1, 1, 2), (0, 1, 1), (0, 6, 2)])
def test_a_neighbour_that_does_not_acknowledge_is_ignored_for_a_time(acknowledged, pause, replies):
    bench = Bench(rrep_ack=True)
    bench.hear(request(destination=ME), LEFT)
    if acknowledged:
        bench.hear(RrepAck(), LEFT)
    bench.wait(pause)
    bench.hear(request(destination=ME, rreq_id=2, originator_sequence=3), LEFT)
    assert len(bench.sent("rrep")) == replies


def test_a_rebooted_node_stays_out_until_its_neighbours_have_forgotten_it():
    bench = Bench().become_relay()
    bench.daemon.power_off()
    assert not bench.routes
    bench.daemon.power_on()
    bench.wait(10)
    bench.daemon.route_packet(data())  # restarts the wait
    bench.daemon.route_packet(data(ME))
    bench.wait(14)
    bench.hear(request(destination=ME), LEFT)
    assert len(bench.control) == len(bench.sent("rerr")) == 1
    bench.wait(1.1)
    assert bench.sent("rreq")
    assert not bench.diverting


def test_a_new_path_has_its_own_lifetime():
    bench = Bench()
    bench.hear(reply(lifetime_ms=600_000), RIGHT)
    bench.hear(reply(destination_sequence=6, lifetime_ms=1000), LEFT)
    bench.wait(1.1)
    assert TARGET not in bench.routes
