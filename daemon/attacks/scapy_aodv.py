"""AODV as a scapy layer: `IP() / UDP() / AODV() / RREQ(...)`.

The RFC's messages are written from its section 5, and share no code with the daemon's codec, so
that each checks the other. A declared message is here under its name in capitals.
Importing it makes scapy dissect UDP port 654.
"""

from typing import Any

from scapy.fields import (
    BitField,
    ByteEnumField,
    ByteField,
    FieldLenField,
    FlagsField,
    IntField,
    IPField,
    PacketListField,
    StrLenField,
)
from scapy.layers.inet import UDP
from scapy.packet import Packet, bind_bottom_up, bind_layers

from emu_daemon.defences import catalogue  # noqa: F401 (it declares their messages)
from emu_daemon.wire import declared

_PORT = 654
_NO_ADDRESS = "0.0.0.0"
_NAMES = {1: "RREQ", 2: "RREP", 3: "RERR", 4: "RREP-ACK"} | {
    number: message.name.upper() for number, message in declared.BY_NUMBER.items()
}


class _ListEntry(Packet):
    def extract_padding(self, s: bytes) -> tuple[bytes, bytes]:
        return b"", s


class Extension(_ListEntry):
    name = "AODV extension"
    fields_desc = [
        ByteField("type", 1),
        FieldLenField("length", None, fmt="B", length_of="data"),
        StrLenField("data", b"", length_from=lambda extension: extension.length),
    ]


class Unreachable(_ListEntry):
    name = "AODV unreachable destination"
    fields_desc = [IPField("destination", _NO_ADDRESS), IntField("sequence", 0)]


def _extensions() -> Any:
    return PacketListField("extensions", [], Extension)


class AODV(Packet):
    name = "AODV"
    fields_desc = [ByteEnumField("type", 1, _NAMES)]


class RREQ(Packet):
    name = "AODV route request"
    fields_desc = [
        FlagsField("flags", 0, 5, "UDGRJ"),
        BitField("reserved", 0, 11),
        ByteField("hop_count", 0),
        IntField("rreq_id", 0),
        IPField("destination", _NO_ADDRESS),
        IntField("destination_sequence", 0),
        IPField("originator", _NO_ADDRESS),
        IntField("originator_sequence", 0),
        _extensions(),
    ]


class RREP(Packet):
    name = "AODV route reply"
    fields_desc = [
        FlagsField("flags", 0, 2, "AR"),
        BitField("reserved", 0, 9),
        BitField("prefix_size", 0, 5),
        ByteField("hop_count", 0),
        IPField("destination", _NO_ADDRESS),
        IntField("destination_sequence", 0),
        IPField("originator", _NO_ADDRESS),
        IntField("lifetime", 0),
        _extensions(),
    ]


class RERR(Packet):
    name = "AODV route error"
    fields_desc = [
        FlagsField("flags", 0, 1, "N"),
        BitField("reserved", 0, 15),
        FieldLenField("count", None, fmt="B", count_of="unreachable"),
        PacketListField("unreachable", [], Unreachable, count_from=lambda error: error.count),
        _extensions(),
    ]


class RREPAck(Packet):
    name = "AODV route reply acknowledgment"
    fields_desc = [ByteField("reserved", 0), _extensions()]


def _fields_of(part: declared.Part) -> list[Any]:
    match part.letter:
        case declared.ADDRESS:
            return [IPField(part.name, _NO_ADDRESS)]
        case declared.FLAG:
            return [BitField(part.name, 0, 1), BitField(f"reserved_{part.offset}", 0, 7)]
    return [BitField(part.name or f"reserved_{part.offset}", 0, 8 * part.size)]


for _number, _message in declared.BY_NUMBER.items():
    _fields = [*(field for part in _message.parts() for field in _fields_of(part)), _extensions()]
    _about = {"name": _message.title, "fields_desc": _fields}
    globals()[_NAMES[_number]] = _class = type(_NAMES[_number], (Packet,), _about)
    bind_layers(AODV, _class, type=_number)

bind_bottom_up(UDP, AODV, dport=_PORT)
bind_layers(UDP, AODV, sport=_PORT, dport=_PORT)
for _number, _layer in enumerate((RREQ, RREP, RERR, RREPAck), start=1):
    bind_layers(AODV, _layer, type=_number)
