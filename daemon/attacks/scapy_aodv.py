"""AODV as a scapy layer: `IP() / UDP() / AODV() / RREQ(...)`.

It is written from RFC 3561, section 5, and shares no code with the daemon's codec, so that each
checks the other. Importing it makes scapy dissect UDP port 654.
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

_PORT = 654
_NO_ADDRESS = "0.0.0.0"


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
    fields_desc = [
        ByteEnumField("type", 1, {1: "RREQ", 2: "RREP", 3: "RERR", 4: "RREP-ACK", 32: "ALARM"})
    ]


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


class ALARM(Packet):
    name = "MAODV alarm"
    fields_desc = [
        BitField("reserved", 0, 16),
        ByteField("hop_count", 0),
        IntField("broadcast_id", 0),
        IPField("accused", _NO_ADDRESS),
        IPField("originator", _NO_ADDRESS),
    ]


bind_layers(AODV, ALARM, type=32)
bind_bottom_up(UDP, AODV, dport=_PORT)
bind_layers(UDP, AODV, sport=_PORT, dport=_PORT)
for _number, _layer in enumerate((RREQ, RREP, RERR, RREPAck), start=1):
    bind_layers(AODV, _layer, type=_number)
