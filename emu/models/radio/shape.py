"""What a link does to the frames on it."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from emu.spec.types import BitRate, Delay, Jitter, Pair
from emu_daemon.options import Amount, Share

WAITING_FRAMES = 50
_SMALLEST_FRAME_BITS = 42 * 8  # ARP, or an empty datagram


@dataclass(frozen=True)
class Shape:
    """One direction of a link."""

    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0
    rate: float | None = None  # bit/s of Ethernet frames
    queue: int | None = None

    @property
    def least_delay(self) -> float:
        return max(0.0, self.delay - self.jitter)

    @property
    def capacity(self) -> int | None:
        """The most frames that wait for the `rate`, or are being sent. netem cannot tell them from
        those that jitter holds back, so there is room for these too."""
        if self.rate is None:
            return None
        jittering = math.ceil(2 * self.jitter * self.rate / _SMALLEST_FRAME_BITS)
        return (self.queue or WAITING_FRAMES) + jittering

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
