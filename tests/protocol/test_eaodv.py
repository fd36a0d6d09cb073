import pytest

from emu_daemon.defences.eaodv.signatures import seal_of
from emu_daemon.wire.messages import Rerr, Unreachable
from tests.protocol.harness import LEFT, ME, OTHER, RIGHT, SOURCE, TARGET, Bench, reply, request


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
