"""The payload of a flow's packets, by which each is known wherever it ends up."""

import struct
from typing import NamedTuple

from emu_daemon.wire import ipv4

FLOW_PORT = 9  # "discard"
_HEADER = struct.Struct("!2sHId")
_MAGIC = b"\xe3\x55"


class Probe(NamedTuple):
    flow: int
    number: int
    sent_at: float

    def payload(self, size: int) -> bytes:
        return _HEADER.pack(_MAGIC, *self).ljust(size, b"\0")


def probe_in_payload(payload: bytes) -> Probe | None:
    if len(payload) < _HEADER.size or not payload.startswith(_MAGIC):
        return None
    return Probe(*_HEADER.unpack_from(payload)[1:])


def probe_in_packet(packet: bytes) -> Probe | None:
    return probe_in_payload(ipv4.udp_payload(packet, FLOW_PORT) or b"")
