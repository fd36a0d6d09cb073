"""The signals on one channel: who senses each, and who can decode it.

A receiver locks onto the first signal that it senses, even one too weak to decode. That signal
survives a later one only by capture; the later one is lost either way.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from emu.spec.types import Point

if TYPE_CHECKING:
    from emu.models.radio.shared.zones import Zones

CAPTURE_RATIO = 10.0  # 10 dB


@dataclass(slots=True, eq=False)
class Signal:
    sender: int
    end: float
    free_if_understood: float  # when a node that senses it may count its slots again
    free_if_not: float
    reached: Sequence[int] = ()  # those who could decode it, were it alone
    receivers: Sequence[int] = ()  # those of them who still can
    # What an air keeps of it:
    origin: Point = (0.0, 0.0)
    earlier: Sequence[Point] = ()  # the origins of the signals that were on the air when it began
    powers: Mapping[int, float] | None = None


class Air(Protocol):
    zones: "Zones"

    def emit(self, signal: Signal, start: float, only: int | None) -> None:
        """It stops the backoff of those who sense it. `only` is the one receiver that matters."""

    def free_for(self, node: int, earliest: float) -> float:
        """When the signals so far let a node count its slots."""

    def sensing(self, signal: Signal) -> Iterable[int]:
        """Its sender may be among them."""

    def power(self, signal: Signal, node: int) -> float:
        """As a multiple of the weakest that is decoded."""

    def busy_nodes(self, now: float) -> Iterable[int]: ...
