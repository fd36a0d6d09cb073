"""The `link` model in user space. It follows netem's arithmetic, so both carriers agree."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import dist, inf
from typing import Annotated

from emu.addressing import index_of
from emu.errors import OptionError
from emu.models.radio.base import Edge, Medium, Radio, RadioDrop, Setup
from emu.models.radio.energy import Batteries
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
    receiver: int
    shape: Shape
    arrivals: deque[float] = field(default_factory=deque)  # of the frames that its rate holds up


class LinkMedium:
    def __init__(self, setup: Setup, reach: float) -> None:
        self._reach = reach
        self._world = setup.world
        self._listeners, self._listening_random = setup.listeners, setup.listening_random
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
                self._links[sender].setdefault(receiver, _Link(receiver, shape)).shape = shape

    def transmit(self, sender: int, frame: bytes) -> None:
        links = self._links[sender]
        if ethernet.is_broadcast(frame):
            if self._delay is not None:  # all arrive at once, and one timer is cheaper
                when = self._clock.now() + self._delay
                self._clock.call_at(when, self._antennas.deliver, list(links), frame)
                return
            for link in links.values():
                self._enqueue(link, frame)
            if self._world.batteries is not None:
                self._spend(self._world.batteries, sender, links.values(), frame)
            return
        target, cause = links.get(index_of(ethernet.receiver_of(frame))), None
        if target is None:
            self._clock.call_at(self._clock.now(), self._antennas.undeliverable, sender, frame)
        elif cause := self._enqueue(target, frame):
            self._antennas.lost(sender, frame, cause)
        if cause is not RadioDrop.QUEUE_FULL:
            if self._listeners:
                self._let_overhear(sender, target, frame)
            if target is not None and self._world.batteries is not None:
                self._spend(self._world.batteries, sender, (target,), frame)

    def _let_overhear(self, sender: int, target: _Link | None, frame: bytes) -> None:
        """From the moment that the frame leaves its queue, with each listener's delay and loss."""
        leaves, at, loss = self._clock.now(), self._world.positions, TwoRay().path_loss
        if target is not None and target.arrivals:
            leaves = max(leaves, target.arrivals[-1] - target.shape.delay)
        for node, link in self._links[sender].items():
            if node not in self._listeners or link is target:
                continue
            if self._listening_random.random() >= link.shape.loss:
                power = loss(self._reach) / loss(dist(at[sender], at[node]))
                signal = in_dbm(power) if self._world.goes_by_distance else None
                when = leaves + link.shape.delay
                self._clock.call_at(when, self._antennas.overhear, node, frame, signal)

    @staticmethod
    def _spend(batteries: Batteries, sender: int, links: Iterable[_Link], frame: bytes) -> None:
        airtimes = {link.receiver: 8 * len(frame) / (link.shape.rate or inf) for link in links}
        batteries[sender].transmit += max(airtimes.values(), default=0.0)
        for receiver, seconds in airtimes.items():
            batteries[receiver].receive += seconds

    def _enqueue(self, link: _Link, frame: bytes) -> RadioDrop | None:
        shape = link.shape
        if shape.loss and self._random.random() < shape.loss:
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
        self._clock.call_at(arrival, self._antennas.deliver, (link.receiver,), frame)
        return None
