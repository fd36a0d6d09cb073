"""What a topology file says about the radio."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

Pair: TypeAlias = tuple[int, int]  # sender and receiver, by index

_WAITING_FRAMES = 50
_TYPICAL_FRAME_BITS = 576 * 8
_UNLIMITED_FRAMES = 100_000
FADE_STEPS = 20  # so that a moving pair is reshaped now and then, not at every tick


@dataclass(frozen=True)
class Shape:
    """One direction of a link."""

    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0
    rate: float | None = None  # bit/s of Ethernet frames
    queue: int | None = None

    @property
    def capacity(self) -> int:
        """The most frames that the link holds. As in netem, those in flight count too."""
        if self.queue is not None:
            return self.queue
        if self.rate is None:
            return _UNLIMITED_FRAMES
        return _WAITING_FRAMES + math.ceil(self.rate * self.delay / _TYPICAL_FRAME_BITS)

    def towards(self, other: "Shape", part: float) -> "Shape":
        def mix(first: float, second: float) -> float:
            return first + part * (second - first)

        return Shape(
            mix(self.delay, other.delay),
            mix(self.jitter, other.jitter),
            mix(self.loss, other.loss),
            mix(self.rate, other.rate) if self.rate and other.rate else self.rate,
            self.queue,
        )


@dataclass(frozen=True)
class Fade:
    """From `start` metres on, a link's shape turns linearly into `shape` at the range's edge."""

    start: float
    shape: Shape


@dataclass(frozen=True)
class SharedChannel:
    sense_range: float = 550.0
    rate: float = 2e6
    basic_rate: float = 1e6  # of broadcasts and ACKs
    queue: int = _WAITING_FRAMES


@dataclass(frozen=True)
class Radio:
    carrier: str = "auto"
    range: float = 250.0
    shape: Shape = field(default_factory=Shape)
    edge: Fade | None = None
    links: Mapping[Pair, Shape] | None = None  # an explicit graph, instead of range
    channel: SharedChannel | None = None

    @property
    def model(self) -> str:
        return "link" if self.channel is None else "shared"

    @property
    def is_shaped(self) -> bool:
        return any(shape != Shape(queue=shape.queue) for shape in self._shapes())

    def _shapes(self) -> Iterator[Shape]:
        if self.links is not None:
            yield from self.links.values()
        else:
            yield self.shape
            if self.edge is not None:
                yield self.edge.shape
