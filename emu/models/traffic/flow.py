"""A constant-bit-rate flow, and when it sends."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from emu_daemon.options import LONGEST_TIME
from emu_daemon.wire import ipv4

SMALLEST_PAYLOAD = 16  # holds the probe header
LARGEST_PAYLOAD = ipv4.MTU - ipv4.HEADER_SIZE - ipv4.UDP_HEADER_SIZE
MOST_FLOWS = 10_000
_SLOWEST_RATE, _FASTEST_RATE = 1e-6, 100_000
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Flow:
    """Raises a ValueError that says how to mend a flow that cannot be sent."""

    source: int
    destination: int
    rate: float = 4.0
    size: int = 512
    start: float = 0.0
    stop: float = math.inf
    jitter: float = 0.0  # each gap varies by up to this share of itself
    count: int | None = None

    def __post_init__(self) -> None:
        if self.source == self.destination:
            raise ValueError("the flow's source is also its destination; change one")
        if not _SLOWEST_RATE <= self.rate <= _FASTEST_RATE:
            raise ValueError(f"give a rate above 0 and up to {_FASTEST_RATE} packets a second")
        if not SMALLEST_PAYLOAD <= self.size <= LARGEST_PAYLOAD:
            raise ValueError(f"give a size from {SMALLEST_PAYLOAD} to {LARGEST_PAYLOAD} bytes")
        if not 0 <= self.start <= LONGEST_TIME:
            raise ValueError(f"give a start from 0 to {LONGEST_TIME:.0f} s")
        if self.stop <= self.start:
            raise ValueError(f"the flow stops at {self.stop:g} s; give a stop after its start")

    def send_times(self, end: float, random: Random) -> Iterator[float]:
        end, drift = min(end, self.stop) - _ROUNDING, 0.0
        for number in itertools.islice(itertools.count(), self.count):
            time = self.start + (number + drift) / self.rate
            if time >= end:
                return
            yield time
            if self.jitter:
                drift += random.uniform(-self.jitter, self.jitter)
