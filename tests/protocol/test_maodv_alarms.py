"""What MAODV's source concludes from its replies, and what an ALARM does to others."""

import pytest

from emu.addressing import address_of
from emu_daemon.defences.initiator import INITIATOR_EXTENSION, initiated_by
from emu_daemon.defences.maodv import Alarm
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.extensions import address_in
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

M, N, A = map(address_of, range(10, 13))


def maodv(parameters=None, **options):
    return Bench(defences={"maodv": options}, **(parameters or {}))


def answer(bench, initiator, sequence, sender=RIGHT, **changes):
    message = reply(**{"originator": ME, "destination_sequence": sequence, **changes})
    bench.hear(initiated_by(initiator, message), sender)


@pytest.mark.parametrize(("sequence", "accused"), [(250, []), (251, [M])])
def test_a_lone_reply_is_caught_above_twice_beta_over_the_first_number(sequence, accused):
    bench = maodv({"initial_sequence": 50})
    answer(bench, M, sequence)
    bench.wait(0.11)
    assert bench.accused() == accused


def test_each_forger_draws_one_alarm_with_an_id_of_its_own():
    bench = maodv()
    for initiator, sequence in ((M, 5000), (M, 5000), (N, 5000), (M, 9), (A, 5)):
        answer(bench, initiator, sequence)
    bench.wait(0.11)
    first, second = (sent.message for sent in bench.sent("alarm"))
    assert first == Alarm(0, first.broadcast_id, M, ME)
    assert second == Alarm(0, first.broadcast_id + 1, N, ME)
    assert (bench.rejected(), bench.router.table.sequence_of(TARGET)) == ({"above_threshold": 3}, 5)
    assert [row["reason"] for row in bench.tables()["malicious nodes"]] == ["above_threshold"] * 2


def test_waiting_data_takes_the_freshest_and_then_shortest_reply():
    bench, taken = maodv(), []
    bench.send_packet = lambda packet: taken.append(bench.routes[TARGET])
    bench.daemon.route_packet(data(ME))
    for sender, sequence, hops in ((LEFT, 5, 0), (RIGHT, 6, 3), (OTHER, 6, 2)):
        answer(bench, A, sequence, sender, hop_count=hops)
    bench.wait(0.11)
    assert taken == [OTHER]


def test_the_tables_show_a_reply_while_it_waits_and_once_it_is_believed():
    bench = maodv()
    answer(bench, A, 7)
    row = {"destination": TARGET, "sequence": 7, "next_hop": RIGHT, "hops": 2, "initiator": A}
    assert bench.tables() == {"malicious nodes": [], "reply records": [row], "reply initiators": []}
    bench.wait(0.11)
    assert bench.tables() == {"malicious nodes": [], "reply records": [], "reply initiators": [row]}


@pytest.mark.parametrize(("later", "accused"), [(380, []), (400, [A])])
def test_the_last_good_number_outlives_the_route(later, accused):
    bench = maodv()
    answer(bench, A, 190)
    bench.wait(60)
    answer(bench, A, later)
    bench.wait(0.11)
    assert bench.accused() == accused


def test_a_forged_number_is_not_remembered_as_good():
    bench = maodv()
    answer(bench, M, 190)
    bench.wait(0.11)
    bench.hear(Alarm(0, 1, M, SOURCE), LEFT)
    assert (TARGET in bench.routes, bench.tables()["reply initiators"]) == (False, [])
    answer(bench, N, 380)
    bench.wait(0.11)
    assert bench.accused() == [M, N]


def test_an_alarm_cuts_off_the_accused_neighbour_and_spares_other_routes():
    bench = maodv()
    answer(bench, A, 5, M, originator=SOURCE)
    answer(bench, A, 5, RIGHT, originator=SOURCE, destination=OTHER)
    bench.hear(Alarm(0, 1, M, SOURCE), LEFT)
    bench.hear(request(), M)
    assert (set(bench.routes), bench.rejected()) == ({OTHER, RIGHT}, {"accused_sender": 1})
    assert bench.recorded("accusation") == [{"accused": M, "defence": "maodv", "reason": "alarm"}]


def test_a_reply_that_names_no_initiator_is_laid_to_its_sender():
    bench = maodv()
    bench.hear(request(), LEFT)
    bench.hear(reply(), RIGHT)
    bench.hear(request(destination=ME, rreq_id=2), LEFT)
    assert [address_in(s.message, INITIATOR_EXTENSION) for s in bench.sent("rrep")] == [RIGHT, ME]


@pytest.mark.parametrize(
    ("alarm", "repeated", "accused"),
    [
        (Alarm(34, 1, M, SOURCE), 1, [M]),
        (Alarm(35, 1, M, SOURCE), 0, [M]),
        (Alarm(0, 1, ME, SOURCE), 0, []),
        (Alarm(0, 1, M, ME), 0, []),
    ],
)
def test_an_alarm_floods_the_diameter_but_stops_at_the_nodes_it_names(alarm, repeated, accused):
    bench = maodv()
    bench.hear(alarm, LEFT)
    bench.wait(0.01)
    assert [(s.receiver, s.time > 0) for s in bench.control] == [(BROADCAST, True)] * repeated
    assert bench.accused() == accused


def test_alarms_are_told_apart_by_originator_and_id():
    bench = maodv()
    for alarm in (Alarm(0, 1, M, SOURCE), Alarm(0, 2, N, SOURCE), Alarm(0, 1, A, OTHER)):
        bench.hear(alarm, LEFT)
    assert bench.accused() == [M, N, A]


@pytest.mark.parametrize(
    ("literal", "pause", "next_hop"), [(False, 5, RIGHT), (False, 6, None), (True, 0, None)]
)
def test_an_outbid_reply_is_kept_for_a_discoverys_time_but_not_by_the_paper(
    literal, pause, next_hop
):
    bench = maodv(literal=literal)
    answer(bench, M, 1000, OTHER, originator=SOURCE)
    answer(bench, TARGET, 5, originator=SOURCE)
    bench.wait(pause)
    bench.hear(Alarm(0, 1, M, SOURCE), LEFT)
    assert bench.routes.get(TARGET) == next_hop


@pytest.mark.parametrize(("literal", "asked", "own"), [(False, 0, 1), (True, 1000, 0)])
def test_relays_leave_a_requests_number_alone_and_the_destination_raises_its_own(
    literal, asked, own
):
    bench = maodv(literal=literal)
    answer(bench, M, 1000, originator=OTHER)
    bench.hear(request(destination_only=True), LEFT)
    bench.hear(request(destination=ME, rreq_id=2), LEFT)
    bench.wait(0.02)
    assert [sent.message.destination_sequence for sent in bench.control] == [own, asked]


@pytest.mark.parametrize(("destinations", "each"), [(1, 65), (1025, 1)])
def test_the_reply_record_table_is_bounded(destinations, each):
    bench = maodv()
    for number in range(destinations):
        for _ in range(each):
            answer(bench, A, 5, destination=address_of(100 + number))
    assert bench.rejected() == {"table_full": 1}


def test_replies_are_measured_against_the_number_in_the_route_table():
    bench = maodv()
    bench.hear(request(originator=TARGET, destination=OTHER, originator_sequence=5000), LEFT)
    answer(bench, A, 5001)
    bench.wait(0.11)
    assert (bench.accused(), bench.routes[TARGET]) == ([], RIGHT)
