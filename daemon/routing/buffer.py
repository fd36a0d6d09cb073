"""Data packets that wait for a route, first in, first out."""

from collections import deque

from emu_daemon.host import Drop, Journal
from emu_daemon.wire.addresses import Address


class PacketBuffer:
    def __init__(self, capacity: int, journal: Journal) -> None:
        self._capacity = capacity
        self._journal = journal
        self._waiting: deque[tuple[Address, bytes]] = deque()

    def add(self, destination: Address, packet: bytes) -> None:
        if len(self._waiting) >= self._capacity:
            self._journal.dropped(self._waiting.popleft()[1], Drop.BUFFER_FULL)
        self._waiting.append((destination, packet))

    def take(self, destination: Address) -> list[bytes]:
        taken = [packet for address, packet in self._waiting if address == destination]
        if taken:
            self._waiting = deque(entry for entry in self._waiting if entry[0] != destination)
        return taken

    def drop_all(self, cause: Drop) -> None:
        while self._waiting:
            self._journal.dropped(self._waiting.popleft()[1], cause)
