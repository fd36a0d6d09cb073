"""While an attack listens, its node's radio also answers to the node's made-up addresses."""

from collections.abc import Iterable

from emu.addressing import index_of
from emu_daemon.host import Clock
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import behind


class Aliases:
    def __init__(self, clock: Clock, periods: Iterable[tuple[int, float, float]]) -> None:
        """Each period is a node, a start and a stop."""
        self._clock = clock
        self._periods: dict[int, list[tuple[float, float]]] = {}
        for node, start, stop in periods:
            self._periods.setdefault(node, []).append((start, stop))

    def receiver_of(self, frame: bytes) -> int:
        address = ethernet.receiver_of(frame)
        if self._periods and (periods := self._periods.get(owner := index_of(behind(address)))):
            now = self._clock.now()
            if any(start <= now < stop for start, stop in periods):
                return owner
        return index_of(address)


def is_for_alias(frame: bytes) -> bool:
    return behind(address := ethernet.receiver_of(frame)) != address
