"""Our codec, our scapy layer, and tshark's reading of ns-3's messages all agree."""

import csv
from ipaddress import IPv4Address

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import ICMP, IP, TCP, UDP

from emu_daemon.attacks import scapy_aodv as layer
from emu_daemon.wire import codec, ipv4
from emu_daemon.wire.addresses import dotted
from emu_daemon.wire.messages import Extension, Rerr, Rrep, RrepAck, Rreq, Unreachable
from tests.support import DATA

with (DATA / "ns3-aodv-messages.tsv").open() as file:
    NS3_ROWS = list(csv.DictReader(file, delimiter="\t"))

byte, word, flag = st.integers(0, 255), st.integers(0, 2**32 - 1), st.booleans()
extensions = st.lists(st.builds(Extension, byte, st.binary(max_size=255)), max_size=3).map(tuple)
unreachable = st.lists(st.builds(Unreachable, word, word), min_size=1, max_size=5).map(tuple)
messages = st.one_of(
    st.builds(Rreq, byte, *[word] * 5, *[flag] * 5, extensions),
    st.builds(Rrep, byte, *[word] * 4, flag, flag, st.integers(0, 31), extensions),
    st.builds(Rerr, unreachable, flag, extensions),
    st.builds(RrepAck, extensions),
)


def address(text):
    return int(IPv4Address(text))


def as_tshark_read_it(row):
    def numbers(*names):
        return [(address if "_ip" in name else int)(row[f"aodv.{name}"]) for name in names]

    match row["aodv.type"]:
        case "1":
            flags = ("join", "repair", "gratuitous", "destinationonly", "unknown")
            fields = ("hopcount", "rreq_id", "dest_ip", "dest_seqno", "orig_ip", "orig_seqno")
            return Rreq(*numbers(*fields, *(f"flags.rreq_{name}" for name in flags)))
        case "2":
            fields = ("hopcount", "dest_ip", "dest_seqno", "orig_ip", "lifetime")
            return Rrep(*numbers(*fields, "flags.rrep_repair", "flags.rrep_ack", "prefix_sz"))
        case "3":
            destinations = map(address, row["aodv.unreach_dest_ip"].split(","))
            sequences = map(int, row["aodv.dest_seqno"].split(","))
            entries = tuple(map(Unreachable, destinations, sequences))
            return Rerr(entries, *numbers("flags.rerr_nodelete"))
    return RrepAck()


def crafted(message):
    extra = {"extensions": [layer.Extension(type=t, data=data) for t, data in message.extensions]}

    def flags(letters, values):
        return "".join(letter for letter, value in zip(letters, values, strict=True) if value)

    def common():
        return extra | {
            "hop_count": message.hop_count,
            "destination": dotted(message.destination),
            "destination_sequence": message.destination_sequence,
            "originator": dotted(message.originator),
        }

    match message:
        case Rreq(rreq_id=rreq_id, originator_sequence=sequence):
            own = {"rreq_id": rreq_id, "originator_sequence": sequence}
            body = layer.RREQ(flags=flags("JRGDU", message[6:11]), **own, **common())
        case Rrep(lifetime_ms=lifetime, prefix_size=prefix):
            own = {"lifetime": lifetime, "prefix_size": prefix}
            body = layer.RREP(flags=flags("RA", message[5:7]), **own, **common())
        case Rerr(entries, no_delete):
            lost = [layer.Unreachable(destination=dotted(a), sequence=n) for a, n in entries]
            body = layer.RERR(flags="N" * no_delete, unreachable=lost, **extra)
        case _:
            body = layer.RREPAck(**extra)
    return layer.AODV() / body


@pytest.mark.parametrize("row", NS3_ROWS, ids=lambda row: row["frame.number"])
def test_ns3_messages(row):
    payload, expected = bytes.fromhex(row["udp.payload"]), as_tshark_read_it(row)
    assert codec.decode(payload) == expected
    assert codec.encode(expected) == bytes(crafted(expected)) == payload


@given(messages)
def test_the_codec_and_the_scapy_layer_agree(message):
    payload = codec.encode(message)
    assert codec.decode(payload) == message
    assert bytes(crafted(message)) == payload
    dissected = IP(ipv4.udp_packet(1, 2, 654, payload, 1))[layer.AODV]
    assert type(dissected.payload) is type(crafted(message).payload)
    assert [(e.type, e.data) for e in dissected.extensions] == list(message.extensions)


@given(messages, st.integers(0, 60), st.binary(max_size=6))
def test_damaged_bytes_are_a_message_or_malformed(message, cut, tail):
    payload = codec.encode(message)[:cut] + tail
    try:
        assert len(codec.encode(codec.decode(payload))) == len(payload)
    except codec.MalformedError:
        assert payload != codec.encode(message)


@given(word, word, st.binary(max_size=99), st.sampled_from([TCP, UDP]))
def test_checksums_match_scapy(source, destination, payload, transport):
    def packet(ttl, **fields):
        ends = {"src": dotted(source), "dst": dotted(destination)}
        return bytes(IP(ttl=ttl, **ends) / transport(**fields) / payload)

    assert ipv4.after_one_hop(packet(9)) == packet(8)
    assert ipv4.with_transport_checksum(packet(9, chksum=1)) == packet(9)


def test_an_icmp_error_is_never_answered_with_another():
    error = ipv4.icmp_error(ipv4.HOST_UNREACHABLE, ipv4.udp_packet(1, 2, 9, b"x", 64), 1)
    assert (IP(error)[ICMP].type, IP(error)[ICMP].code) == (3, 1)
    assert ipv4.icmp_error(ipv4.HOST_UNREACHABLE, error, 1) is None
