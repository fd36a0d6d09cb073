"""tshark, with our dissector, reads what the daemons send."""

import json
import subprocess
import sys
from collections import Counter

import pytest

from emu.addressing import address_of
from emu.results.capture.pcap import PcapWriter
from emu_daemon.defences.brrp.messages import RepAck, RouteSwitch
from emu_daemon.defences.eaodv import previous_hop, signatures
from emu_daemon.defences.maodv import Alarm
from emu_daemon.wire import codec, ethernet
from emu_daemon.wire.messages import Extension, Rerr, Rrep, RrepAck, Unreachable
from tests.support import TOPOLOGIES
from tests.wireshark import PROBLEMS, decoded, departures

A, B, C = map(address_of, range(3))
KINDS = {
    "1": "rreq",
    "2": "rrep",
    "3": "rerr",
    "32": "alarm",
    "33": "route_switch",
    "34": "rep_ack",
    **dict.fromkeys(("120", "121", "122", "127"), "custom"),
}
# A display filter, a field, and every value that the field takes in the defence's example.
SIGNS = {
    "maodv": [("emu.type == 32", "emu.accused", {"10.77.0.6"})],
    "eaodv": [("emu.signature and emu.signature_method == 128", "emu.extension_length", {"166"})],
    "craomdv": [("emu_mark", "emu_mark.reason", {"1"})],
    "brrp": [
        ("emu.type == 33", "emu.destination", {"10.77.0.5"}),
        ("emu.type == 34", "emu.source", {"10.77.0.1"}),
    ],
    "watchdog": [
        ("emu.type == 127", "emu.data", {"0a4d00010a4d0003"}),
        ("emu.avoided", "emu.avoided", {"10.77.0.3"}),
    ],
    "vouch": [
        ("emu.type == 120 and ip.src == 10.77.0.1", "emu.neighbour", {"", "10.77.0.2"}),
        ("emu.type == 121 and emu.hop_tag", "emu.answer", {"0", "1"}),
        ("emu.type == 122 and ip.dst == 10.77.0.1", "emu.witness", {"10.77.0.2"}),
        ("emu.convinced == 1", "ip.src", {"10.77.0.2"}),
        ("emu.quality and ip.dst == 10.77.0.1", "emu.seconds_left", {"15"}),
        ("emu.riddle and emu.signature", "aodv.orig_ip", {"10.77.0.1"}),
        ("emu.proof and emu.passed == 0", "aodv.dest_ip", {"10.77.0.4"}),
        ("emu_flow and eth.dst == 02:00:0a:4d:00:04", "emu_label.relay", {"10.77.0.6"}),
    ],
    "rad": [("aodv.type == 1 and aodv.rreq_id > 20", "aodv.orig_ip", {"10.77.0.13"})],
    "rate-filter": [("aodv.type == 1 and aodv.rreq_id > 20", "aodv.orig_ip", {"10.77.0.13"})],
}


@pytest.mark.parametrize(
    "example", sorted(TOPOLOGIES.glob("defences/*.yaml")), ids=lambda p: p.stem
)
def test_every_message_of_a_defence_is_decoded(cli, tmp_path, example):
    _, out, _ = cli(
        "sim",
        example,
        "--pcap",
        "--set",
        "drain=0",
        "--out",
        tmp_path,
        "--set",
        "duration=6",
        "--json",
    )
    capture, sent = tmp_path / "capture.pcap", Counter(json.loads(out)["control"])
    fields = "aodv.type", "emu.type", "aodv.dest_ip", "aodv.orig_ip"
    rows = decoded(capture, f"not ({PROBLEMS})", *fields, script=tmp_path / "emu.lua")
    seen = Counter(
        "hello" if standard == "2" and destination == originator else KINDS[standard or own]
        for standard, own, destination, originator in rows
        if standard or own
    )
    assert seen + Counter(total=seen.total()) == +sent
    for display_filter, field, values in SIGNS[example.stem]:
        found = decoded(capture, display_filter, field)
        last = (value.split(",")[-1] for (value,) in found)
        assert {{"True": "1", "False": "0"}.get(v, v) for v in last} == values  # as 4.4 has them


def capture_of(path, payloads):
    with path.open("wb") as file:
        writer = PcapWriter(file.fileno(), str(path))
        for payload in payloads:
            writer.add(0, ethernet.control_frame(A, B, payload, 1, b""))
        writer.flush()
    return path


def test_each_field_is_read_from_its_place(tmp_path):
    key, top, link, signature = b"k" * 32, b"t" * 32, b"h" * 32, b"s" * 64
    reply, addresses = Rrep(1, A, 2, B, 3), B.to_bytes(4) + C.to_bytes(4)
    extensions = [(1, (750).to_bytes(4)), (32, addresses[:4]), (33, addresses[4:]), (34, addresses)]
    sealed = {"public_key": key.hex(), "signature": signature.hex(), "signature_method": "128"}
    cases = {
        Alarm(3, 70_000, B, C): {
            "hop_count": "3",
            "broadcast_id": "70000",
            "accused": "10.77.0.2",
            "originator": "10.77.0.3",
        },
        RouteSwitch(True, A, C): {"source": "10.77.0.1", "destination": "10.77.0.3"},
        RepAck(C, A, 9): {
            "source": "10.77.0.3",
            "destination": "10.77.0.1",
            "destination_sequence": "9",
        },
        reply._replace(extensions=tuple(map(Extension._make, [*extensions, (99, b"?")]))): {
            "hello_interval": "750",
            "first_hop": "10.77.0.2",
            "initiator": "10.77.0.3",
            "warning": "10.77.0.2,10.77.0.3",
            "extension_data": "3f",
        },
        signatures.with_seal(reply, signatures.Seal(key, signature, 35, top, link)): sealed
        | {"hash_function": "4", "max_hop_count": "35", "top_hash": top.hex(), "hash": link.hex()},
        signatures.with_seal(
            Rerr((Unreachable(A, 1), Unreachable(C, 2))), signatures.Seal(key, signature)
        ): sealed,
        RrepAck((Extension(previous_hop.EXTENSION, signature),)): {
            "hop_signature": signature.hex()
        },
    }
    capture = capture_of(tmp_path / "made.pcap", map(codec.encode, cases))
    names = sorted({name for fields in cases.values() for name in fields})
    rows = decoded(capture, f"not ({PROBLEMS})", *(f"emu.{name}" for name in names))
    found = [{name: text for name, text in zip(names, row, strict=True) if text} for row in rows]
    assert found == list(cases.values())
    assert decoded(capture, "emu.switched == 1", "frame.number") == [("2",)]


def test_what_the_codec_refuses_is_marked_as_malformed(tmp_path):
    first_hop = (Extension(32, bytes(4)),)
    whole = [Alarm(0, 1, A, B, first_hop), Rerr((Unreachable(A, 1),), extensions=first_hop)]
    cut = [data[:size] for data in map(codec.encode, whole) for size in range(1, len(data) + 1)]
    refused = []
    for number, payload in enumerate(cut, start=1):
        try:
            codec.decode(payload)
        except codec.MalformedError:
            refused.append((str(number), ""))
    capture = capture_of(tmp_path / "cut.pcap", cut)
    assert len(refused) == len(cut) - 4
    assert decoded(capture, "emu.malformed", "frame.number", "_ws.lua.error") == refused


def test_a_simulated_capture_has_the_times_of_the_event_log_and_changes_nothing(cli, tmp_path):
    words = "sim", TOPOLOGIES / "blackhole.yaml", "--set", "attacks=[]", "--out"
    cli(*words, tmp_path / "plain")
    cli(*words, tmp_path / "captured", "--pcap")
    log = (tmp_path / "captured" / "events.jsonl").read_text()
    assert log == (tmp_path / "plain" / "events.jsonl").read_text()
    assert not (tmp_path / "plain" / "capture.pcap").exists()
    sent = {e["packet"]: e["t"] for e in map(json.loads, log.splitlines()) if e["event"] == "sent"}
    left = departures(tmp_path / "captured" / "capture.pcap", "0a:4d:00:01")
    assert left.keys() == sent.keys()
    assert all(left[packet] == sent[packet] for packet in range(20, len(sent)))


@pytest.mark.parametrize(
    "code",
    [
        "from emu.results.capture.dissector import dissector; assert b'Alarm' in dissector()",
        "from emu_daemon.attacks.scapy_aodv import ALARM, REP_ACK",
    ],
)
def test_declared_messages_are_known_whatever_is_imported_first(code):
    subprocess.run([sys.executable, "-c", code], check=True)
