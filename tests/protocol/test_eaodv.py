import pytest

from emu.testing import keys_of
from emu_daemon.defences.eaodv.signatures import seal_of
from emu_daemon.wire.extensions import with_extension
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
    reply,
    request,
)


def eaodv(address=ME, protocol="aodv"):
    return Bench(protocol, {"eaodv": {}}, address)


def signed_by(node, message, ttl=35):
    return eaodv(node).router.plugins[0].seal(message, ttl)


def relayed(message, *relays, protocol="aodv"):
    for sender, relay in zip((SOURCE, *relays), relays, strict=False):
        bench = eaodv(relay, protocol)
        bench.hear(message, sender)
        bench.wait(0.02)
        message = bench.sent("rreq")[0].message
    return message


REQUEST = request(hop_count=0, destination_only=True)


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
@pytest.mark.parametrize(
    ("change", "rejected"),
    [
        ({}, {}),
        ({"hop_count": 1}, {"bad_hash_chain": 1}),
        ({"hop_count": 200}, {"bad_hash_chain": 1}),
        ({"originator_sequence": 99}, {"bad_signature": 1}),
        ({"destination_only": False}, {"bad_signature": 1}),
        ({"originator": OTHER}, {"wrong_key": 1}),
        ({"extensions": ()}, {"unsigned": 1}),
    ],
)
def test_a_request_after_two_relays(protocol, change, rejected):
    message = relayed(signed_by(SOURCE, REQUEST), RIGHT, LEFT, protocol=protocol)
    assert message.hop_count == 2
    bench = eaodv(ME, protocol)
    bench.hear(message._replace(**change), LEFT)
    assert (bench.rejected(), bool(bench.routes)) == (rejected, not rejected)


def test_a_forged_copy_does_not_shut_out_the_real_request():
    bench = eaodv()
    bench.hear(REQUEST, OTHER)
    bench.hear(signed_by(SOURCE, REQUEST), SOURCE)
    assert bench.routes[SOURCE] == SOURCE


def test_the_layout_is_the_drafts():
    ((kind, data),) = signed_by(SOURCE, REQUEST, ttl=7).extensions
    assert (kind, data[0], data[1], data[34], len(data)) == (64, 4, 7, 128, 166)
    assert signed_by(TARGET, reply()).extensions[0].type == 65


def test_only_the_destination_can_reply_and_it_raises_its_number():
    bench = eaodv()
    bench.hear(signed_by(OTHER, reply()), OTHER)
    assert bench.rejected() == {"wrong_key": 1}
    for number in (1, 2):
        asked = REQUEST._replace(destination=ME, rreq_id=number, originator_sequence=number)
        bench.hear(signed_by(SOURCE, asked), SOURCE)
    assert [sent.message.destination_sequence for sent in bench.sent("rrep")] == [1, 2]


def test_an_error_is_signed_hop_by_hop_and_its_number_is_not_stored():
    bench, error = eaodv(), Rerr((Unreachable(TARGET, 5000),))
    bench.hear(signed_by(SOURCE, REQUEST), SOURCE)
    bench.hear(signed_by(TARGET, reply()), RIGHT)
    bench.hear(signed_by(OTHER, error), RIGHT)
    assert TARGET in bench.routes
    bench.hear(signed_by(RIGHT, error), RIGHT)
    assert (TARGET in bench.routes, bench.router.table.sequence_of(TARGET)) == (False, 6)
    onward = bench.sent("rerr")[0].message
    assert (onward.extensions[0].type, seal_of(onward).public_key) == (
        68,
        bench.router.host.keys.public[ME],
    )


def test_an_unsigned_copy_makes_no_route():
    bench = eaodv()
    bench.hear(relayed(signed_by(SOURCE, REQUEST), LEFT), LEFT)
    bench.hear(REQUEST, SOURCE)
    assert bench.routes[SOURCE] == LEFT


@pytest.mark.parametrize(
    ("change", "rejected"),
    [
        ({"repair": True}, {}),
        ({"ack_required": True}, {}),
        ({"lifetime_ms": 9}, {"bad_signature": 1}),
        ({"hop_count": 0}, {"bad_hash_chain": 1}),
    ],
)
def test_a_replys_signature_covers_all_but_its_hop_count_and_the_r_and_a_flags(change, rejected):
    bench = eaodv()
    bench.hear(signed_by(TARGET, reply())._replace(**change), RIGHT)
    assert bench.rejected() == rejected


def test_a_requests_signature_covers_other_extensions_but_not_the_r_flag():
    bench, message = eaodv(), signed_by(SOURCE, with_extension(REQUEST, 99, b"a"))
    bench.hear(with_extension(message, 99, b"b"), SOURCE)
    bench.hear(message._replace(repair=True), SOURCE)
    assert (bench.rejected(), bench.routes) == ({"bad_signature": 1}, {SOURCE: SOURCE})


@pytest.mark.parametrize(("most_hops", "onward"), [(1, []), (2, [2])])
def test_a_message_goes_no_farther_than_its_hash_chain(most_hops, onward):
    bench = eaodv()
    bench.hear(relayed(signed_by(SOURCE, REQUEST, most_hops), LEFT), LEFT)
    bench.wait(0.02)
    assert ([s.message.hop_count for s in bench.control], bench.rejected()) == (onward, {})


def test_a_relay_cannot_pass_on_a_lower_hop_count_than_it_was_given():
    bench, source = eaodv(), eaodv(SOURCE)
    bench.hear(signed_by(SOURCE, REQUEST), SOURCE)
    bench.hear(signed_by(TARGET, reply(hop_count=0)), TARGET)
    bench.hear(signed_by(SOURCE, REQUEST._replace(rreq_id=2, originator_sequence=2)), SOURCE)
    bench.hear(signed_by(TARGET, reply(hop_count=3)), RIGHT)
    onward = bench.sent("rrep")[-1].message
    source.hear(onward, ME)
    assert (onward.hop_count, source.rejected()) == (4, {})


def test_a_relay_neither_answers_from_its_table_nor_raises_a_requests_number():
    bench, target = eaodv(), eaodv(TARGET)
    bench.hear(signed_by(TARGET, reply()), RIGHT)
    bench.hear(signed_by(SOURCE, request(hop_count=0)), SOURCE)
    bench.wait(0.02)
    (sent,) = bench.control
    target.hear(sent.message, ME)
    assert len(target.sent("rrep")) == 1


def test_own_requests_are_for_the_destination_only_and_their_chain_is_as_long_as_the_ttl():
    bench = eaodv()
    bench.daemon.route_packet(data(ME))
    bench.wait(0.3)
    seals = [(s.message.destination_only, seal_of(s.message).max_hop_count) for s in bench.control]
    assert seals == [(True, 1), (True, 3)]


def test_an_acknowledgement_needs_no_signature():
    bench = eaodv()
    bench.hear(RrepAck(), LEFT)
    bench.hear(signed_by(TARGET, reply(ack_required=True)), RIGHT)
    assert (bench.rejected(), [sent.message for sent in bench.control]) == ({}, [RrepAck()])


def test_the_table_shows_the_nodes_public_key():
    key = keys_of(ME).public[ME].hex()
    assert eaodv().tables() == {"key": [{"node": ME, "public_key": key, "keys_known": 6}]}


@pytest.mark.parametrize("place", [0, 34])
def test_another_hash_function_or_method_counts_as_no_signature(place):
    bench, message = eaodv(), signed_by(SOURCE, REQUEST)
    fields = bytearray(message.extensions[0].data)
    fields[place] += 1
    bench.hear(with_extension(message, 64, bytes(fields)), SOURCE)
    assert bench.rejected() == {"unsigned": 1}
