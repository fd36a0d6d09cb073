"""Batteries that a radio drains by the time that it sends, receives and idles."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from emu_daemon.options import Quantity

STATES = "transmit", "receive", "idle"

Watts = Annotated[float, Quantity("number", 0, 1000)]


@dataclass(frozen=True)
class Energy:
    """Each node's battery in joules, and what its radio draws in watts."""

    initial: Annotated[float, Quantity("number", 1e-6, 1e9)] = 100.0
    transmit: Watts = 0.66
    receive: Watts = 0.395
    idle: Watts = 0.035


@dataclass(slots=True)
class Battery:
    energy: Energy
    is_on: bool = True
    # In seconds. Airtime is booked when a frame begins.
    transmit: float = 0.0
    receive: float = 0.0
    idle: float = 0.0
    on_time: float = 0.0
    busy_until: float = 0.0
    settled_at: float = 0.0

    def settle(self, now: float) -> None:
        self.on_time += (now - self.settled_at) * self.is_on
        self.settled_at = now
        self.idle = max(self.idle, self.on_time - self.transmit - self.receive)

    def joules(self) -> dict[str, float]:
        return {state: getattr(self, state) * getattr(self.energy, state) for state in STATES}

    @property
    def left(self) -> float:
        return self.energy.initial - sum(self.joules().values())


class Batteries(list[Battery]):
    def on_air(self, sender: int, sensing: Iterable[int], start: float, end: float) -> None:
        """As in ns-2, a radio receives whatever it senses, and does one thing at a time."""
        own = self[sender]
        own.transmit += end - start
        own.receive -= max(0.0, min(own.busy_until, end) - start)
        own.busy_until = max(own.busy_until, end)
        for node in sensing:
            battery = self[node]
            if end > battery.busy_until and battery.is_on:
                battery.receive += end - max(start, battery.busy_until)
                battery.busy_until = end
