"""IPv4 addresses as integers, and the link-layer address each one implies."""

from functools import lru_cache
from ipaddress import IPv4Address
from typing import TypeAlias

Address: TypeAlias = int

BROADCAST: Address = 0xFFFFFFFF
BROADCAST_MAC = b"\xff" * 6
NETWORK: Address = int(IPv4Address("10.77.0.0"))
PREFIX_LENGTH = 16
LOCAL_BROADCAST: Address = NETWORK + 0xFFFF

ALIASES = 8192  # for each node

_FIRST_ALIAS: Address = int(IPv4Address("10.128.0.0"))
_NODE_BITS = 10
_MAC_PREFIX = b"\x02\x00"  # locally administered


def dotted(address: Address) -> str:
    return f"{address >> 24}.{address >> 16 & 255}.{address >> 8 & 255}.{address & 255}"


def packed(address: Address) -> bytes:
    return address.to_bytes(4)


def is_unicast(address: Address) -> bool:
    return 0x01000000 <= address < 0xE0000000 and address >> 24 != 127


@lru_cache(maxsize=2048)
def mac_of(address: Address) -> bytes:
    """Deriving it spares ARP, whose table has one small limit for the whole host."""
    return BROADCAST_MAC if address == BROADCAST else _MAC_PREFIX + packed(address)


def owner_of(mac: bytes) -> Address:
    return int.from_bytes(mac[2:6])


def alias_of(address: Address, number: int) -> Address:
    """A made-up address to which a node's radio can answer."""
    return _FIRST_ALIAS + (number % ALIASES << _NODE_BITS) + address - NETWORK


def behind(address: Address) -> Address:
    """The node whose alias this is. For the radio, which stands for the hardware."""
    number, node = divmod(address - _FIRST_ALIAS, 1 << _NODE_BITS)
    return NETWORK + node if 0 <= number < ALIASES else address
