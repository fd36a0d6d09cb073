"""The reliability table (section 5B)."""

from dataclasses import dataclass

from emu_daemon.host import Clock
from emu_daemon.routing.limits import Recent
from emu_daemon.wire.addresses import Address


@dataclass(slots=True)
class Reliability:
    alpha: int = 0  # routes tried through the neighbour
    beta: int = 0  # those that reached their destination

    @property
    def ratio(self) -> float:
        return self.beta / (self.alpha + 1)


class ReliabilityTable(Recent[Reliability]):
    def __init__(self, clock: Clock, threshold: float, grace: int) -> None:
        super().__init__(clock)
        self._threshold = threshold
        self._grace = grace

    def of(self, neighbour: Address) -> Reliability:
        return self.get(neighbour) or self.put(neighbour, Reliability())

    def note(self, neighbour: Address, *, reached: bool) -> None:
        reliability = self.of(neighbour)
        reliability.alpha += 1
        reliability.beta += reached

    def is_unreliable(self, neighbour: Address) -> bool:
        reliability = self.of(neighbour)
        return reliability.alpha >= self._grace and reliability.ratio < self._threshold
