"""Watches the data that the kernel sends, forwards and receives, without touching it."""

import socket
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress

from emu_daemon.host import Clock
from emu_daemon.linux.bpf import (
    BYTE,
    EQUALS,
    HALF_AFTER_HEADER,
    HEADER_LENGTH,
    REJECT,
    RETURN,
    WORD,
    Instruction,
    attach_filter,
)
from emu_daemon.linux.interfaces import RADIO
from emu_daemon.linux.sockets import BATCH, ETH_P_ALL
from emu_daemon.wire import ipv4
from emu_daemon.wire.addresses import Address, owner_of
from emu_daemon.wire.messages import AODV_PORT

_SNAPSHOT = 96  # bytes: the headers, and the start of the payload
# A busy flow is filtered out for the rest of a window: it has kept its routes alive by then,
# and a gigabit of it costs the daemon no more than a trickle.
_WINDOW = 0.1
_BUSY_PACKETS = 16
_MOST_MUTED = 64

_IPV4 = 0x0800
_PROTOCOL, _PACKET_TYPE = 0xFFFFF000, 0xFFFFF004


def _filter_program(own: Address, muted: Collection[tuple[Address, Address]]) -> list[Instruction]:
    """Classic BPF: unicast data that arrives here or starts here, but for the muted flows."""
    program = [
        *((WORD, 0, 0, _PROTOCOL), (EQUALS, 1, 0, _IPV4), REJECT),
        *((WORD, 0, 0, _PACKET_TYPE), (EQUALS, 4, 0, socket.PACKET_HOST)),
        *((EQUALS, 0, 2, socket.PACKET_OUTGOING), (WORD, 0, 0, 12), (EQUALS, 1, 0, own), REJECT),
        *((BYTE, 0, 0, 9), (EQUALS, 0, 4, ipv4.UDP), (HEADER_LENGTH, 0, 0, 0)),
        *((HALF_AFTER_HEADER, 0, 0, 2), (EQUALS, 0, 1, AODV_PORT), REJECT),
        *((BYTE, 0, 0, 8), (EQUALS, 0, 1, 1), (RETURN, 0, 0, _SNAPSHOT)),  # its TTL runs out
    ]
    for source, destination in muted:
        program += [(WORD, 0, 0, 12), (EQUALS, 0, 3, source)]
        program += [(WORD, 0, 0, 16), (EQUALS, 0, 1, destination), REJECT]
    program.append((RETURN, 0, 0, _SNAPSHOT))
    return program


class DataTap:
    def __init__(
        self, address: Address, clock: Clock, on_data: Callable[[bytes, Address | None], None]
    ) -> None:
        """`on_data` gets a packet's first bytes and its previous hop, if it has one."""
        self._address = address
        self._clock = clock
        self._on_data = on_data
        self._seen: Counter[tuple[Address, Address]] = Counter()
        self._muted: set[tuple[Address, Address]] = set()
        self._window_ends = 0.0
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK, 0)
        self._attach_filter()
        self.socket.bind((RADIO, ETH_P_ALL))

    def read(self) -> None:
        if (now := self._clock.now()) > self._window_ends:
            self._seen.clear()
            self._window_ends = now + _WINDOW
        with suppress(OSError):  # nothing more to read, or the interface is down
            for _ in range(BATCH):
                packet, (_, _, direction, _, mac) = self.socket.recvfrom(_SNAPSHOT)
                if ipv4.is_packet(packet):
                    self._count(ipv4.endpoints(packet))
                    self._on_data(
                        packet, owner_of(mac) if direction == socket.PACKET_HOST else None
                    )

    def _count(self, flow: tuple[Address, Address]) -> None:
        self._seen[flow] += 1
        if self._seen[flow] == _BUSY_PACKETS and len(self._muted) < _MOST_MUTED:
            if not self._muted:
                self._clock.call_at(self._window_ends, self._unmute)
            self._muted.add(flow)
            self._attach_filter()

    def _unmute(self) -> None:
        self._muted.clear()
        self._attach_filter()

    def _attach_filter(self) -> None:
        attach_filter(self.socket, _filter_program(self._address, self._muted))
