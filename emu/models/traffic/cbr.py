"""A constant bit rate."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Annotated

from emu.models.traffic.flow import Flow
from emu_daemon.options import Choice, Share


@dataclass(frozen=True)
class Cbr(Flow):
    """UDP packets at a constant rate."""

    jitter: Share = 0.0  # each gap varies by up to this share of itself
    protocol: Annotated[str, Choice(("udp",))] = "udp"

    def offsets(self, random: Random) -> Iterator[float]:
        drift = 0.0
        for number in itertools.count():
            yield (number + drift) / self.rate
            if self.jitter:
                drift += random.uniform(-self.jitter, self.jitter)
