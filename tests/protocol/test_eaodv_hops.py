"""EAODV's authentication of the previous hop."""

import pytest

from emu.addressing import address_of
from emu_daemon.defences.eaodv import previous_hop
from emu_daemon.wire import codec
from emu_daemon.wire.extensions import with_extension
from emu_daemon.wire.messages import RrepAck
from tests.protocol.harness import LEFT, ME, OTHER, SOURCE, Air, Bench, data
from tests.protocol.test_attacks import STACKS, attacked
from tests.support import flow, placed

ON = {"type": "eaodv", "authenticate_hops": True}


def eaodv(address=ME, on=True):
    return Bench(defences={"eaodv": {"authenticate_hops": on}}, address=address, ttl_start=5)


def request_over_left(on=True):
    source, relay = eaodv(SOURCE, on), eaodv(LEFT, on)
    source.daemon.route_packet(data(SOURCE))
    relay.hear(source.control[0].message, SOURCE, source.control[0].ttl)
    relay.wait(0.02)
    return relay.control[0]


def test_each_hop_replaces_the_signature_which_costs_66_bytes():
    plain, signed = (request_over_left(on).message for on in (False, True))
    assert (len(codec.encode(plain)), len(codec.encode(signed))) == (192, 258)
    assert [found.type for found in signed.extensions] == [64, 35]


@pytest.mark.parametrize(
    ("change", "rejected"),
    [
        ({}, {}),
        ({"sender": OTHER}, {"bad_hop_signature": 1}),
        ({"sender": address_of(40)}, {"bad_hop_signature": 1}),  # has no key
        ({"ttl": 9}, {"bad_hop_signature": 1}),
    ],
)
def test_a_message_counts_only_as_its_sender_sent_it(change, rejected):
    bench, sent = eaodv(), request_over_left()
    bench.hear(sent.message, **{"sender": LEFT, "ttl": sent.ttl} | change)
    assert (bench.rejected(), bool(bench.routes)) == (rejected, not rejected)


def test_it_covers_what_the_originators_signature_leaves_open():
    bench, sent = eaodv(), request_over_left()
    bench.hear(sent.message._replace(repair=True), LEFT, sent.ttl)
    bench.hear(with_extension(sent.message, previous_hop.EXTENSION, b"short"), LEFT, sent.ttl)
    bench.hear(RrepAck(), LEFT)
    assert bench.rejected() == {"bad_hop_signature": 2, "unsigned_hop": 1}


def test_a_node_without_the_option_accepts_the_signature_and_does_not_pass_it_on():
    bench, sent = eaodv(on=False), request_over_left()
    bench.hear(sent.message, LEFT, sent.ttl)
    bench.wait(0.02)
    assert [found.type for found in bench.control[0].message.extensions] == [64]


def test_bytes_that_are_no_message_leave_as_they_are():
    assert eaodv().router.plugins[0].authenticate_hop(b"\x01cut", LEFT, 1) == b"\x01cut"


@pytest.mark.parametrize(
    ("attack", "reason"),
    [
        ({"type": "blackhole"}, "wrong_key"),
        ({"type": "tamper"}, "bad_signature"),
        ({"type": "blackhole", "insider": False}, "unsigned_hop"),
        ({"type": "tamper", "insider": False}, "bad_hop_signature"),  # that of the hop before
        ({"type": "forged-rerr"}, "unsigned_hop"),  # an insider, in its neighbours' names
    ],
)
def test_only_an_insider_under_its_own_name_gets_as_far_as_the_other_checks(attack, reason):
    summary = attacked(attack, ON).finish()
    assert (summary["pdr"], set(summary["rejected"]) - {"bad_address"}) == (1, {reason})


@pytest.mark.parametrize(("defence", "delivered"), [("eaodv", False), (ON, True)])
def test_it_keeps_out_an_outsider_that_relays_without_counting_its_hop(defence, delivered):
    """Such a relay changes nothing that the originator signed, and its path looks shortest."""
    places = {"a": (0, 0), "m": (200, 0), "e": (400, 0), "b": (100, 200), "c": (300, 200)}
    attack = {"nodes": ["m"], "insider": False}
    air = Air(
        nodes=placed(**places),
        duration=5,
        traffic=[flow("a", "e", start=0.5)],
        routing={"defences": [defence], "hellos": False},
        attacks=[
            attack | {"type": "tamper", "offset": 0},
            attack | {"type": "grayhole", "drop": "100%"},
        ],
        radio={"delay": "1ms"},
    )
    assert air.finish()["pdr"] == delivered


@pytest.mark.parametrize(("protocol", "defences"), STACKS[:2])
def test_it_stacks_with_defences_that_have_messages_and_marks_of_their_own(protocol, defences):
    stack = [ON if defence == "eaodv" else defence for defence in defences]
    air = attacked({}, *stack, protocol=protocol)
    summary = air.finish()
    assert (summary["pdr"], [key for key in summary["rejected"] if "hop" in key]) == (1, [])
    assert all(sent.message.extensions[-1].type == 35 for sent in air.control)
