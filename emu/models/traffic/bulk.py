"""A transfer over TCP."""

import math
from dataclasses import dataclass
from typing import Annotated

from emu.spec.inputs.values import Fields
from emu.spec.kinds import Key
from emu.spec.types import NodeIndex
from emu_daemon.options import LONGEST_TIME, Choice, Quantity, Seconds


@dataclass(frozen=True)
class Bulk:
    """As much as the kernel's TCP can send, live. `protocol: tcp` chooses it too."""

    source: Annotated[NodeIndex, Key("from")]
    destination: Annotated[NodeIndex, Key("to")]
    start: Seconds = 0.0
    stop: Seconds = math.inf
    bytes: Annotated[int, Quantity("count", 1, 2**53)] | None = None
    segment: Annotated[int, Quantity("count", 88, 1448)] | None = None  # its payload
    window: Annotated[int, Quantity("count", 2048, 2**30)] | None = None  # in bytes
    congestion: Annotated[str, Choice(("cubic", "reno"))] = "cubic"
    protocol: Annotated[str, Choice(("tcp",))] = "tcp"

    def __post_init__(self) -> None:
        if self.source == self.destination:
            raise ValueError("the flow's source is also its destination; change one")
        if self.stop <= self.start:
            raise ValueError(f"the flow stops at {self.stop:g} s; give a stop after its start")
        if self.stop > LONGEST_TIME:
            object.__setattr__(self, "stop", math.inf)

    @classmethod
    def claims(cls, fields: Fields) -> bool:
        return (
            "protocol" in fields and fields["protocol"].choice("protocol", ("udp", "tcp")) == "tcp"
        )
