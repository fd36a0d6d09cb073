"""The shared radio's options."""

from dataclasses import dataclass, field, replace
from typing import Annotated

from emu.errors import OptionError
from emu.models.radio.base import Edge, Medium, Radio, Setup
from emu.models.radio.propagation import PROPAGATION
from emu.models.radio.propagation.base import Propagation
from emu.models.radio.propagation.two_ray import TwoRay
from emu.models.radio.shape import WAITING_FRAMES, Shape
from emu.models.radio.shared.dcf import SharedMedium
from emu.spec.kinds import Record
from emu.spec.types import BitRate
from emu_daemon.options import DERIVED, Amount, Quantity, Share

_SENSE_RANGE, _RANGE = 550.0, 250.0  # ns-2's
_BASIC_RATE = 1e6


@dataclass(frozen=True)
class LossyEdge(Edge):
    loss: Share | None = None

    def applied_to(self, base: Shape) -> Shape:
        return base if self.loss is None else replace(base, loss=self.loss)


@dataclass(frozen=True)
class SharedRadio(Radio):
    """One 802.11 channel, with carrier sense, backoff, collisions and retries."""

    edge: Annotated[LossyEdge, Record(LossyEdge)] | None = None
    sense_range: Annotated[float, Quantity("length", 1, 1e10)] = DERIVED
    rate: BitRate = 2e6
    basic_rate: BitRate = DERIVED  # of broadcasts and ACKs
    queue: Amount = WAITING_FRAMES
    loss: Share = 0.0
    propagation: Annotated[Propagation, PROPAGATION] = field(default_factory=TwoRay)

    counts_airtime = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sense_range == DERIVED:
            object.__setattr__(self, "sense_range", self.range * _SENSE_RANGE / _RANGE)
        if self.basic_rate == DERIVED:
            object.__setattr__(self, "basic_rate", min(self.rate, _BASIC_RATE))
        if self.sense_range < self.range:
            raise OptionError("sense_range", f"give at least the range of {self.range:g} m")

    @property
    def shape(self) -> Shape:
        return Shape(loss=self.loss)

    def medium(self, setup: Setup) -> Medium:
        return SharedMedium(self, setup)
