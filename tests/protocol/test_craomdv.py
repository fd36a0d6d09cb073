"""The marks and the blacklist of Naib, Boukli Hacene and Ali Cherif."""

import pytest

from tests.protocol.harness import (
    LEFT,
    ME,
    OTHER,
    RIGHT,
    TARGET,
    Bench,
    hello,
    reply,
    request,
)

DESTINATION_MARK, INTERMEDIATE_MARK = bytes.fromhex("58520100"), bytes.fromhex("58520200")


def craomdv(**options):
    return Bench("aomdv", {"craomdv": options})


def test_a_reply_is_marked_as_the_destinations_or_an_intermediate_nodes():
    bench = craomdv()
    bench.hear(reply(originator=ME), RIGHT, trailer=DESTINATION_MARK)
    bench.hear(request(), LEFT)
    bench.hear(request(destination=ME, rreq_id=2), LEFT)
    bench.hear(request(destination=OTHER, rreq_id=3), LEFT)
    bench.wait(2)
    assert [sent.trailer for sent in bench.sent("rrep")] == [INTERMEDIATE_MARK, DESTINATION_MARK]
    assert {sent.trailer for sent in bench.sent("hello") + bench.sent("rreq")} == {b""}


@pytest.mark.parametrize("mark", [DESTINATION_MARK, INTERMEDIATE_MARK])
def test_a_relay_copies_the_mark_without_the_padding(mark):
    bench = craomdv()
    bench.hear(request(), LEFT)
    bench.hear(reply(), RIGHT, trailer=mark + bytes(6))
    assert [sent.trailer for sent in bench.sent("rrep")] == [mark]


@pytest.mark.parametrize(("literal", "ignored"), [(False, 2), (True, 1)])
def test_an_unmarked_reply_blacklists_its_sender_and_the_route_switches(literal, ignored):
    bench = craomdv(literal=literal)
    for sender in (RIGHT, OTHER):
        bench.hear(reply(originator=ME), sender, trailer=DESTINATION_MARK)
    bench.wait(1.2345678)
    bench.hear(reply(originator=ME, destination_sequence=99), RIGHT)
    bench.hear(reply(originator=ME, destination_sequence=99), RIGHT, trailer=DESTINATION_MARK)
    bench.hear(request(), RIGHT)
    assert bench.routes[TARGET] == OTHER
    assert bench.rejected() == {"unmarked_reply": 1, "accused_sender": ignored}
    why = {"reason": "unmarked_reply"}
    assert bench.recorded("accusation") == [{"accused": RIGHT, "defence": "craomdv", **why}]
    assert bench.tables() == {"blacklist": [{"node": RIGHT, "time": 1.235, **why}]}


@pytest.mark.parametrize(("literal", "passed_on"), [(False, []), (True, [b""])])
def test_in_the_paper_only_the_source_checks(literal, passed_on):
    bench = craomdv(literal=literal)
    bench.hear(request(), LEFT)
    bench.hear(hello(OTHER), OTHER, ttl=1)
    bench.hear(reply(), RIGHT)
    assert [sent.trailer for sent in bench.sent("rrep")] == passed_on
    assert bench.accused() == ([] if literal else [RIGHT])
