"""What every type of traffic is."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Annotated

from emu.spec.kinds import Key
from emu.spec.types import NodeIndex
from emu_daemon.options import LONGEST_TIME, Quantity, Seconds
from emu_daemon.wire import ipv4

SMALLEST_PAYLOAD = 16  # holds the probe header
LARGEST_PAYLOAD = ipv4.MTU - ipv4.HEADER_SIZE - ipv4.UDP_HEADER_SIZE
MOST_FLOWS = 10_000
MOST_PACKETS = 2**32
_SLOWEST_RATE, _FASTEST_RATE = 1e-6, 100_000
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Flow(ABC):
    """Raises a ValueError that says how to mend a flow that cannot be sent."""

    source: Annotated[NodeIndex, Key("from")]
    destination: Annotated[NodeIndex, Key("to")]
    rate: Annotated[float, Quantity("frequency")] = 4.0  # on average
    size: Annotated[int, Quantity("count")] = 512
    start: Seconds = 0.0
    stop: Seconds = math.inf
    count: Annotated[int, Quantity("count", 1, MOST_PACKETS)] | None = None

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
        if self.stop > LONGEST_TIME:  # how other tools' files say never
            object.__setattr__(self, "stop", math.inf)

    @abstractmethod
    def offsets(self, random: Random) -> Iterator[float]:
        """How long after the start each packet leaves, without end."""

    def send_times(self, end: float, random: Random) -> Iterator[float]:
        end = min(end, self.stop) - _ROUNDING
        times = (self.start + offset for offset in self.offsets(random))
        return itertools.takewhile(lambda time: time < end, itertools.islice(times, self.count))

    def end(self, latest: float, random: Random) -> float:
        """With a count, when it would have sent one packet more."""
        latest = min(latest, self.stop)
        if self.count is None:
            return latest
        if latest == math.inf:
            return self.start + self.count / self.rate
        times = (self.start + offset for offset in self.offsets(random))
        in_time = itertools.takewhile(lambda time: time < latest, times)
        return next(itertools.islice(in_time, self.count, None), latest)
