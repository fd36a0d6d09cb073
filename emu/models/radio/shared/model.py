"""The shared radio's options."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from random import Random
from typing import Annotated

from emu.errors import OptionError
from emu.models.radio.base import Edge, Medium, Radio, Setup
from emu.models.radio.propagation import PROPAGATION
from emu.models.radio.propagation.base import Fading, Propagation
from emu.models.radio.propagation.two_ray import TwoRay
from emu.models.radio.shape import WAITING_FRAMES, Shape
from emu.models.radio.shared.air import Air
from emu.models.radio.shared.dcf import SharedMedium
from emu.models.radio.shared.fading_air import FadingAir
from emu.models.radio.shared.standards import STANDARDS, Standard
from emu.models.radio.shared.station import Station
from emu.models.radio.shared.steady_air import SteadyAir
from emu.models.radio.world import World
from emu.spec.forms import SwitchOrAmount
from emu.spec.kinds import Record
from emu.spec.types import BitRate
from emu_daemon.options import DERIVED, Amount, Choice, Quantity, Share

_SENSE_RANGE, _RANGE = 550.0, 250.0  # ns-2's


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
    standard: Annotated[str, Choice(tuple(STANDARDS))] = "802.11b"
    rate: BitRate = DERIVED
    basic_rate: BitRate = DERIVED  # of broadcasts and RTS
    rts: Annotated[bool | int, SwitchOrAmount(Quantity("count", 0, 65_535))] = False
    queue: Amount = WAITING_FRAMES
    loss: Share = 0.0
    propagation: Annotated[Propagation, PROPAGATION] = field(default_factory=TwoRay)

    counts_airtime = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sense_range == DERIVED:
            object.__setattr__(self, "sense_range", self.range * _SENSE_RANGE / _RANGE)
        if self.rate == DERIVED:
            object.__setattr__(self, "rate", self.timing.usual_rate)
        if self.basic_rate == DERIVED:
            object.__setattr__(self, "basic_rate", min(self.rate, self.timing.lowest_rate))
        if self.rts is not False and self.rts == 0:  # or it would equal False
            object.__setattr__(self, "rts", True)
        for key in ("rate", "basic_rate"):
            if self.timing.rates and getattr(self, key) not in self.timing.rates:
                listed = ", ".join(f"{rate / 1e6:g}mbit" for rate in self.timing.rates)
                raise OptionError(key, f"give a rate that {self.standard} has: {listed}")
        if self.sense_range < self.range:
            raise OptionError("sense_range", f"give at least the range of {self.range:g} m")

    @property
    def shape(self) -> Shape:
        return Shape(loss=self.loss)

    def medium(self, setup: Setup) -> Medium:
        return SharedMedium(self, setup)

    @property
    def timing(self) -> Standard:
        return STANDARDS[self.standard]

    @property
    def rts_above(self) -> float:
        """The size of the largest 802.11 frame that goes without RTS/CTS."""
        return math.inf if self.rts is False else self.rts

    @property
    def loss_beyond_range(self) -> float:
        return self.shapes()[-1].loss if isinstance(self.propagation, Fading) else 0.0

    def air(self, world: World, stations: Sequence[Station], random: Random) -> Air:
        if isinstance(self.propagation, Fading):
            return FadingAir(world, stations, self, self.propagation, random)
        return SteadyAir(world, stations, self)
