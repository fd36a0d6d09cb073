"""What a link does to the frames on it."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from emu.spec.types import BitRate, Delay, Jitter, Pair
from emu_daemon.options import Amount, Share

WAITING_FRAMES = 50
_TYPICAL_FRAME_BITS = 576 * 8
_UNLIMITED_FRAMES = 100_000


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
        return WAITING_FRAMES + math.ceil(self.rate * self.delay / _TYPICAL_FRAME_BITS)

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


@dataclass(frozen=True, kw_only=True)
class Reshaping:
    """What it leaves out stays as the radio has it."""

    delay: Delay | None = None
    jitter: Jitter | None = None
    loss: Share | None = None
    rate: BitRate | None = None

    def applied_to(self, base: Shape) -> Shape:
        own = {field.name: getattr(self, field.name, None) for field in fields(Shape)}
        given: dict[str, Any] = {name: value for name, value in own.items() if value is not None}
        return replace(base, **given)


@dataclass(frozen=True)
class Link(Reshaping):
    """An entry of `links`."""

    between: Pair
    one_way: bool = False
    queue: Amount | None = None

    def pairs(self) -> list[Pair]:
        return [self.between] if self.one_way else [self.between, self.between[::-1]]
