"""The k-th node, from 0, has the address 10.77.0.0 + k + 1."""

from emu_daemon.wire.addresses import NETWORK, Address


def address_of(index: int) -> Address:
    return NETWORK + index + 1


def index_of(address: Address) -> int:
    return address - NETWORK - 1
