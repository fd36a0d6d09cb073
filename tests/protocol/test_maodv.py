import pytest

from emu.addressing import address_of
from emu_daemon.defences.initiator import INITIATOR_EXTENSION, initiated_by
from emu_daemon.defences.maodv import Alarm, MaodvOptions, outliers, threshold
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

M, E, D, G, A, B, H = map(address_of, range(10, 17))
# Table 1: sequence number, next hop, hop count and reply source.
TABLE_1 = [(100, M, 1, M), (12, E, 2, A), (10, D, 3, B), (11, G, 1, H)]


def maodv(**options):
    return Bench(defences={"maodv": options})


def test_the_threshold_of_table_1():
    differences = [row[0] - 10 for row in TABLE_1]
    assert threshold(differences, beta=0) == 23.25
    assert outliers(differences, MaodvOptions(beta=0, literal=True)) == {90}


@pytest.mark.parametrize("literal", [True, False])
def test_table_1_accuses_m_alone_after_the_waiting_time(literal):
    bench = maodv(beta=10, literal=literal)
    bench.router.table.offer(TARGET, 10, OTHER, 3, 0.5)
    for sequence, next_hop, hops, initiator in TABLE_1:
        answer = reply(originator=ME, destination_sequence=sequence, hop_count=hops)
        bench.hear(initiated_by(initiator, answer), next_hop)
    bench.wait(0.099)
    assert len(bench.router.plugins[0].tables()["reply records"]) == 4
    assert (bench.accused(), bench.routes[TARGET]) == ([], OTHER)
    bench.wait(0.002)
    assert (bench.accused(), bench.routes[TARGET]) == ([M], E)
    assert [sent.message.accused for sent in bench.sent("alarm")] == [M]
    assert bench.router.plugins[0].tables()["reply records"] == []


@pytest.mark.parametrize(("literal", "accused"), [(True, []), (False, [M])])
def test_a_lone_forged_reply(literal, accused):
    bench = maodv(literal=literal)
    bench.daemon.route_packet(data(ME))
    bench.hear(initiated_by(M, reply(originator=ME, destination_sequence=1000)), LEFT)
    bench.wait(0.11)
    assert (bench.accused(), TARGET in bench.routes) == (accused, literal)


def test_an_alarm_purges_a_relay_is_repeated_once_and_frees_the_honest_reply():
    bench = maodv()
    bench.hear(request(), LEFT)
    bench.hear(initiated_by(M, reply(destination_sequence=1000)), OTHER)
    bench.hear(initiated_by(TARGET, reply()), RIGHT)
    for sender in (LEFT, RIGHT):
        bench.hear(Alarm(0, 1, M, SOURCE), sender)
    bench.hear(initiated_by(M, reply(destination_sequence=2000)), OTHER)
    bench.wait(0.02)
    assert (bench.routes[TARGET], bench.router.table.sequence_of(TARGET)) == (RIGHT, 5)
    assert [sent.message.hop_count for sent in bench.sent("alarm")] == [1]
    assert [sent.message.destination_sequence for sent in bench.sent("rrep")] == [1000, 5]
    assert bench.rejected() == {"accused_initiator": 1}


@pytest.mark.parametrize(("literal", "initiator"), [(True, ME), (False, M)])
def test_who_answers_for_a_cached_route(literal, initiator):
    bench = maodv(literal=literal)
    bench.hear(initiated_by(M, reply()), RIGHT)
    bench.hear(request(), LEFT)
    assert address_in(bench.sent("rrep")[0].message, INITIATOR_EXTENSION) == initiator
