"""Ethernet frames that carry IPv4."""

import struct
from collections.abc import Callable, Collection

from emu_daemon.wire import codec, ipv4
from emu_daemon.wire.addresses import Address, mac_of, owner_of
from emu_daemon.wire.messages import AODV_PORT, CUSTOM_KINDS

HEADER_SIZE = 14
LARGEST_CONTROL = ipv4.MTU - ipv4.HEADER_SIZE - ipv4.UDP_HEADER_SIZE  # with its trailer
ROOMY_MTU = 1700  # a whole packet and a trailer; 802.11 allows 2,304
_IPV4, _ARP, _IPV6 = b"\x08\x00", b"\x08\x06", b"\x86\xdd"
_UDP, _ICMPV6 = bytes((ipv4.UDP,)), bytes((58,))
_CONTROL_PORT = AODV_PORT.to_bytes(2)
_CONTROL = struct.Struct("!12x2sBxH4xBB2xI4x2xH4x")  # across the Ethernet, IP and UDP headers


def frame(sender: Address, receiver: Address, packet: bytes) -> bytes:
    return mac_of(receiver) + mac_of(sender) + _IPV4 + packet


def control_frame(
    sender: Address, receiver: Address, payload: bytes, ttl: int, trailer: bytes
) -> bytes:
    """A trailer follows the IP packet, which does not count it. IP takes it for padding."""
    packet = ipv4.udp_packet(sender, receiver, AODV_PORT, payload, ttl)
    return frame(sender, receiver, ipv4.with_transport_checksum(packet)) + trailer  # ns-3 insists


def too_long(size: int) -> str:
    return f"a message of {size} bytes is above the MTU; send at most {LARGEST_CONTROL}"


def control_in(data: bytes) -> tuple[bytes, Address, int, bytes] | None:
    """The routing message in a frame, with its sender, TTL and trailer."""
    if len(data) < _CONTROL.size:
        return None
    kind, version, size, ttl, protocol, sender, port = _CONTROL.unpack_from(data)
    if (kind, version, protocol, port) != (_IPV4, 0x45, ipv4.UDP, AODV_PORT):
        return None
    end = HEADER_SIZE + size
    payload = data[_CONTROL.size : end]
    if ttl == 1 and is_broadcast(data):
        payload = codec.as_hello(payload, sender)
    return payload, sender, ttl, data[end:]


def is_broadcast(data: bytes) -> bool:
    """Multicast counts too: a radio sends both alike."""
    return data[0] & 1 == 1


def is_control(data: bytes) -> bool:
    """ARP, or a routing message in a packet without IP options."""
    if data[36:38] == _CONTROL_PORT:
        return data[23] == ipv4.UDP and data[12:14] == _IPV4
    return data[12:14] == _ARP


def control_test(ports: Collection[int]) -> Callable[[bytes], bool]:
    """Like `is_control`, with other routers' messages and IPv6's neighbour discovery."""

    def test(data: bytes) -> bool:
        is_discovery = data[12:14] == _IPV6 and data[20:21] == _ICMPV6 and data[54:55] >= b"\x82"
        return is_control(data) or is_discovery or udp_port(data) in ports

    return test if ports else is_control


def udp_port(data: bytes) -> int | None:
    """The destination's, over IPv4 or IPv6."""
    if data[12:14] == _IPV6:
        return int.from_bytes(data[56:58]) if data[20:21] == _UDP else None
    return int.from_bytes(data[36:38]) if data[12:14] == _IPV4 and data[23:24] == _UDP else None


def receiver_of(data: bytes) -> Address:
    return owner_of(data[:6])


def sender_of(data: bytes) -> Address:
    return owner_of(data[6:12])


def packet_in(data: bytes) -> bytes | None:
    packet = data[HEADER_SIZE:]
    return packet if data[12:14] == _IPV4 and ipv4.is_packet(packet) else None


def split(data: bytes) -> tuple[bytes, bytes]:
    """An IP frame's packet, and its trailer."""
    packet = ipv4.trimmed(data[HEADER_SIZE:])
    return packet, data[HEADER_SIZE + len(packet) :]


def is_custom(data: bytes) -> bool:
    """Whether the frame holds a plug-in's own message."""
    control = control_in(data)
    return control is not None and any(kind in CUSTOM_KINDS for kind in control[0][:1])
