"""Ethernet frames that carry IPv4."""

from daemon.wire import ipv4
from daemon.wire.addresses import Address, mac_of, owner_of
from daemon.wire.messages import AODV_PORT

HEADER_SIZE = 14
_IPV4, _ARP = b"\x08\x00", b"\x08\x06"
_CONTROL_PORT = AODV_PORT.to_bytes(2)


def frame(sender: Address, receiver: Address, packet: bytes) -> bytes:
    return mac_of(receiver) + mac_of(sender) + _IPV4 + packet


def is_broadcast(data: bytes) -> bool:
    """Multicast counts too: a radio sends both alike."""
    return data[0] & 1 == 1


def is_control(data: bytes) -> bool:
    """ARP, or a routing message in a packet without IP options."""
    if data[36:38] == _CONTROL_PORT:
        return data[23] == ipv4.UDP and data[12:14] == _IPV4
    return data[12:14] == _ARP


def receiver_of(data: bytes) -> Address:
    return owner_of(data[:6])


def sender_of(data: bytes) -> Address:
    return owner_of(data[6:12])


def packet_in(data: bytes) -> bytes | None:
    packet = data[HEADER_SIZE:]
    return packet if data[12:14] == _IPV4 and ipv4.is_packet(packet) else None
