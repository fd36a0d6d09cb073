"""The `link` model in user space. It follows netem's arithmetic, so both carriers agree."""

from dataclasses import dataclass
from random import Random

from emu.addressing import index_of
from emu.models.radio.medium import Antennas, RadioDrop
from emu.models.radio.settings import Shape
from emu.models.radio.world import LinkChanges
from emu_daemon.host import Clock
from emu_daemon.wire import ethernet


@dataclass(slots=True)
class _Link:
    receiver: int
    shape: Shape
    held: int = 0
    busy_until: float = 0.0


class LinkMedium:
    def __init__(self, node_count: int, clock: Clock, random: Random, antennas: Antennas) -> None:
        self._clock = clock
        self._random = random
        self._antennas = antennas
        self._links: list[dict[int, _Link]] = [{} for _ in range(node_count)]

    def update_links(self, changes: LinkChanges) -> None:
        """Frames already on a link still arrive."""
        for (sender, receiver), shape in changes.items():
            if shape is None:
                del self._links[sender][receiver]
            else:
                self._links[sender].setdefault(receiver, _Link(receiver, shape)).shape = shape

    def transmit(self, sender: int, frame: bytes) -> None:
        links = self._links[sender]
        if ethernet.is_broadcast(frame):
            for link in links.values():
                self._enqueue(link, frame)
        elif (target := links.get(index_of(ethernet.receiver_of(frame)))) is None:
            self._clock.call_at(self._clock.now(), self._antennas.undeliverable, sender, frame)
        elif cause := self._enqueue(target, frame):
            self._antennas.lost(sender, frame, cause)

    def _enqueue(self, link: _Link, frame: bytes) -> RadioDrop | None:
        shape = link.shape
        if shape.loss and self._random.random() < shape.loss:
            return RadioDrop.LINK_LOSS
        if link.held and link.held >= shape.capacity:
            return RadioDrop.QUEUE_FULL
        delay = shape.delay
        if shape.jitter:
            delay = max(0.0, delay + self._random.uniform(-shape.jitter, shape.jitter))
        arrival = self._clock.now() + delay
        if shape.rate is not None:
            arrival = link.busy_until = max(arrival, link.busy_until) + 8 * len(frame) / shape.rate
        link.held += 1
        self._clock.call_at(arrival, self._arrive, link, frame)
        return None

    def _arrive(self, link: _Link, frame: bytes) -> None:
        link.held -= 1
        self._antennas.deliver(link.receiver, frame)
