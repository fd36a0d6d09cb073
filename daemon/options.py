"""Types for the fields of an options dataclass. They tell a reader each one's unit and bounds."""

from dataclasses import dataclass
from typing import Annotated, Literal

LONGEST_TIME = 30 * 24 * 3600.0
DERIVED = -1  # a default that follows from the other options


@dataclass(frozen=True)
class Quantity:
    kind: Literal[
        "count",
        "number",
        "time",
        "latency",
        "frequency",
        "share",
        "length",
        "speed",
        "bit rate",
        "energy",
        "power",
        "decibels",
        "node",
    ]
    minimum: float = 0
    maximum: float = 2**32 - 1


@dataclass(frozen=True)
class Choice:
    words: tuple[str, ...]


Seconds = Annotated[float, Quantity("time", 0, LONGEST_TIME)]
Period = Annotated[float, Quantity("time", 0.001, LONGEST_TIME)]
Count = Annotated[int, Quantity("count", 0, 255)]
Hops = Annotated[int, Quantity("count", 1, 255)]
Amount = Annotated[int, Quantity("count", 1, 1_000_000)]
SequenceNumber = Annotated[int, Quantity("count")]
PerSecond = Annotated[float, Quantity("frequency", 0.001, 10_000)]
NodeAddress = Annotated[int | None, Quantity("node")]
Share = Annotated[float, Quantity("share", 0, 1)]
Number = Annotated[float, Quantity("number", 0, 2**31)]
Gain = Annotated[float, Quantity("number", 0.001, 1)]
