"""The little that a router needs to know of IPv4, UDP and ICMP. A packet is its bytes."""

import struct
from hashlib import blake2s

from emu_daemon.wire.addresses import Address

ICMP, TCP, UDP = 1, 6, 17
MTU = 1500
HEADER_SIZE = 20
UDP_HEADER_SIZE = 8
DEFAULT_TTL = 64
# ICMP's type and code
HOST_UNREACHABLE, PORT_UNREACHABLE, TIME_EXCEEDED = bytes((3, 1)), bytes((3, 3)), bytes((11, 0))

_HEADER = struct.Struct("!BxH2xHBBHII")
_ENDPOINTS = struct.Struct("!12xII")
_DONT_FRAGMENT = 0x4000
_CHECKSUM_OFFSETS = {TCP: 16, UDP: 6}
_ICMP_ERRORS = frozenset({3, 4, 5, 11, 12})
_QUOTED = 548  # bytes of the packet that an ICMP error repeats, as in Linux


def is_packet(data: bytes) -> bool:
    return len(data) >= HEADER_SIZE and data[0] >> 4 == 4


def is_intact(packet: bytes) -> bool:
    """What a kernel checks before it takes a packet."""
    size = _header_size(packet) if is_packet(packet) else 0
    return (
        HEADER_SIZE <= size <= len(packet) == int.from_bytes(packet[2:4]) <= MTU
        and int.from_bytes(packet[:size]) % 0xFFFF == 0
    )


def endpoints(packet: bytes) -> tuple[Address, Address]:
    """The source and the destination."""
    source, destination = _ENDPOINTS.unpack_from(packet)
    return source, destination


def ttl_of(packet: bytes) -> int:
    return packet[8]


def trimmed(packet: bytes) -> bytes:
    """Without what followed it in its frame. A length that cannot be true cuts nothing off."""
    size = int.from_bytes(packet[2:4])
    return packet[:size] if size >= HEADER_SIZE else packet


def fingerprint(packet: bytes) -> bytes:
    """The same at every hop, since it leaves out the TTL and the header's checksum."""
    return blake2s(packet[:8] + packet[9:10] + packet[12:], digest_size=16).digest()


def is_whole_datagram(packet: bytes) -> bool:
    return packet[9] == UDP and not _is_fragment(packet)


def udp_payload(packet: bytes, port: int) -> bytes | None:
    """The payload, if this is a UDP datagram to `port`."""
    start = _header_size(packet)
    if packet[9] != UDP or int.from_bytes(packet[start + 2 : start + 4]) != port:
        return None
    return None if _is_fragment(packet) else packet[start + UDP_HEADER_SIZE :]


def udp_packet(source: Address, destination: Address, port: int, payload: bytes, ttl: int) -> bytes:
    """A datagram without the optional UDP checksum."""
    header = struct.pack("!HHHxx", port, port, UDP_HEADER_SIZE + len(payload))
    return _packet(source, destination, UDP, header + payload, ttl)


def after_one_hop(packet: bytes) -> bytes:
    header = packet[:8] + bytes((packet[8] - 1,)) + packet[9 : _header_size(packet)]
    return _with_checksum(header, 10) + packet[len(header) :]


def icmp_error(kind: bytes, packet: bytes, reporter: Address) -> bytes | None:
    """The ICMP error that answers `packet`; None if that is an ICMP error itself."""
    start = _header_size(packet)
    if packet[9] == ICMP and _ICMP_ERRORS.intersection(packet[start : start + 1]):
        return None
    message = _with_checksum(kind + bytes(6) + packet[:_QUOTED], 2)
    return _packet(reporter, endpoints(packet)[0], ICMP, message, DEFAULT_TTL)


def with_transport_checksum(packet: bytes) -> bytes:
    """Finish the TCP or UDP checksum that the kernel leaves to a network card."""
    start, offset = _header_size(packet), _CHECKSUM_OFFSETS.get(packet[9])
    segment = packet[start:]
    if offset is None or _is_fragment(packet) or len(segment) < offset + 2:
        return packet
    pseudo_header = packet[12:20] + struct.pack("!xBH", packet[9], len(segment))
    summed = _with_checksum(pseudo_header + segment, len(pseudo_header) + offset)
    return packet[:start] + summed[len(pseudo_header) :]


def _packet(source: Address, destination: Address, protocol: int, body: bytes, ttl: int) -> bytes:
    size = HEADER_SIZE + len(body)
    header = _HEADER.pack(0x45, size, _DONT_FRAGMENT, ttl, protocol, 0, source, destination)
    return _with_checksum(header, 10) + body


def _header_size(packet: bytes) -> int:
    return (packet[0] & 0x0F) * 4


def _is_fragment(packet: bytes) -> bool:
    return bool(packet[6] & 0x3F or packet[7])


def _with_checksum(data: bytes, offset: int) -> bytes:
    before, after = data[:offset], data[offset + 2 :]
    # 2**16 is 1 modulo 0xFFFF, so this remainder is the one's-complement sum of the words.
    total = int.from_bytes(before + after + bytes(len(data) % 2)) % 0xFFFF
    return before + (0xFFFF - total).to_bytes(2) + after
