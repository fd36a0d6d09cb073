"""The `link` model in user space. It follows netem's arithmetic, so both carriers agree."""

from collections import deque
from dataclasses import dataclass, field
from math import dist
from typing import Annotated

from emu.errors import OptionError
from emu.models.radio.aliases import is_for_alias
from emu.models.radio.base import Edge, Medium, Radio, RadioDrop, Setup
from emu.models.radio.propagation.base import in_dbm
from emu.models.radio.propagation.two_ray import TwoRay
from emu.models.radio.shape import Reshaping, Shape
from emu.models.radio.world import LinkChanges
from emu.spec.kinds import Record
from emu.spec.types import BitRate, Delay, Jitter
from emu_daemon.options import Amount, Share
from emu_daemon.wire import ethernet


@dataclass(frozen=True)
class ShapedEdge(Reshaping, Edge):
    pass


@dataclass(frozen=True)
class LinkRadio(Radio):
    """Each pair in range has a link of its own, and links do not disturb each other."""

    edge: Annotated[ShapedEdge, Record(ShapedEdge)] | None = None
    delay: Delay = 0.0
    jitter: Jitter = 0.0
    loss: Share = 0.0
    rate: BitRate | None = None
    queue: Amount | None = None

    runs_in_kernel = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.edge and self.edge.rate and self.rate is None:
            raise OptionError("edge", "there is no rate to fall from; set radio.rate too")

    @property
    def shape(self) -> Shape:
        return Shape(self.delay, self.jitter, self.loss, self.rate, self.queue)

    def shape_of_listed_links(self) -> Shape:
        if self.edge is not None:
            problem = "explicit links have no length to fade with; remove radio.edge"
            raise OptionError("links", problem)
        return self.shape

    def medium(self, setup: Setup) -> Medium:
        return LinkMedium(setup, self.range)


@dataclass(slots=True)
class _Link:
    sender: int
    receiver: int
    shape: Shape
    arrivals: deque[float] = field(default_factory=deque)  # of the frames that its rate holds up


class LinkMedium:
    def __init__(self, setup: Setup, reach: float) -> None:
        self._reach = reach
        self._world = setup.world
        self._listeners, self._listening_random = setup.listeners, setup.listening_random
        self._monitors, self._monitoring_random = setup.monitors, setup.monitoring_random
        self._receiver_of = setup.aliases.receiver_of
        self._clock = setup.clock
        self._random = setup.random
        self._antennas = setup.antennas
        shapes = setup.world.shapes
        is_plain = shapes == {Shape(delay=shape.delay, queue=shape.queue) for shape in shapes}
        self._delay = next(iter(shapes)).delay if is_plain and len(shapes) == 1 else None
        self._links: list[dict[int, _Link]] = [{} for _ in range(setup.world.node_count)]

    def update_links(self, changes: LinkChanges) -> None:
        """Frames already on a link still arrive."""
        for (sender, receiver), shape in changes.items():
            if shape is None:
                del self._links[sender][receiver]
            else:
                self._links[sender].setdefault(
                    receiver, _Link(sender, receiver, shape)
                ).shape = shape

    def transmit(self, sender: int, frame: bytes) -> None:
        links = self._links[sender]
        if sender in self._monitors:
            self._antennas.monitor(sender, frame, None)
        if ethernet.is_broadcast(frame):
            if (
                self._delay is not None and not self._monitors
            ):  # all arrive at once, and one timer is cheaper
                when = self._clock.now() + self._delay
                self._clock.call_at(when, self._antennas.deliver, list(links), frame)
                return
            for link in links.values():
                self._enqueue(link, frame)
            return
        target, cause = links.get(self._receiver_of(frame)), None
        if target is None:
            self._clock.call_at(self._clock.now(), self._antennas.undeliverable, sender, frame)
        elif cause := self._enqueue(target, frame):
            self._antennas.lost(sender, frame, cause)
        if (self._listeners or self._monitors) and cause is not RadioDrop.QUEUE_FULL:
            self._let_overhear(sender, target, frame)

    def _let_overhear(self, sender: int, target: _Link | None, frame: bytes) -> None:
        """From the moment that the frame leaves its queue, with each listener's delay and loss."""
        leaves = self._clock.now()
        if target is not None and target.arrivals:
            leaves = max(leaves, target.arrivals[-1] - target.shape.delay)
        for node, link in self._links[sender].items():
            if link is target:
                continue
            when, loss = leaves + link.shape.delay, link.shape.loss
            if node in self._listeners and self._listening_random.random() >= loss:
                self._clock.call_at(when, self._overhear, link, frame)
            if node in self._monitors and self._monitoring_random.random() >= loss:
                self._clock.call_at(when, self._monitor, link, frame)

    def _overhear(self, link: _Link, frame: bytes) -> None:
        self._antennas.overhear(link.receiver, frame, self._signal(link))

    def _monitor(self, link: _Link, frame: bytes) -> None:
        self._antennas.monitor(link.receiver, frame, self._signal(link))

    def _signal(self, link: _Link) -> float | None:
        at, loss = self._world.positions, TwoRay().path_loss
        power = loss(self._reach) / loss(dist(at[link.sender], at[link.receiver]))
        return in_dbm(power) if self._world.goes_by_distance else None

    def _enqueue(self, link: _Link, frame: bytes) -> RadioDrop | None:
        shape = link.shape
        if shape.loss and self._random.random() < shape.loss:
            self._spend(link, frame, self._clock.now())
            return RadioDrop.LINK_LOSS
        now, arrivals, capacity = self._clock.now(), link.arrivals, shape.capacity
        while arrivals and arrivals[0] <= now + shape.least_delay:
            arrivals.popleft()
        if capacity is not None and len(arrivals) >= capacity:
            return RadioDrop.QUEUE_FULL
        delay = shape.delay
        if shape.jitter:
            delay = max(0.0, delay + self._random.uniform(-shape.jitter, shape.jitter))
        arrival = now + delay
        if shape.rate is not None:
            arrival = max(arrival, arrivals[-1] if arrivals else 0.0) + 8 * len(frame) / shape.rate
            arrivals.append(arrival)
            self._spend(link, frame, arrival - delay - 8 * len(frame) / shape.rate)
        if link.receiver in self._monitors:
            self._clock.call_at(arrival, self._monitor, link, frame)
        if link.receiver in self._listeners and is_for_alias(frame):
            self._clock.call_at(arrival, self._overhear, link, frame)
        else:
            self._clock.call_at(arrival, self._antennas.deliver, (link.receiver,), frame)
        return None

    def _spend(self, link: _Link, frame: bytes, start: float) -> None:
        if (batteries := self._world.batteries) is not None and link.shape.rate:
            end = start + 8 * len(frame) / link.shape.rate
            self._clock.call_at(start, batteries.on_air, link.sender, (link.receiver,), start, end)
