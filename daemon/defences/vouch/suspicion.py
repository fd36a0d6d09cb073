"""Whom a source steers around. It is quick, may be wrong, and concerns only its own data."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from emu.plugins import Address
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_HALF_LIFE = 60.0
_HOPS_PER_POINT = 8.0
_MOST_POINTS = 8.0
_BENEFIT = 0.1  # so that an end without a record still takes some of the blame
_FORGIVEN = 0.9  # what stays after a batch that arrived whole
_SUSPECT = 0.4


class Suspicion(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._points: dict[Address, tuple[float, float]] = {}  # of members alone, and since when

    def points(self, node: Address) -> float:
        if node not in self._points:
            return 0.0
        points, since = self._points[node]
        return float(points * 0.5 ** ((self.now() - since) / _HALF_LIFE))

    def cost(self, node: Address) -> float:
        return _HOPS_PER_POINT * self.points(node)

    def is_suspect(self, node: Address) -> bool:
        return self.points(node) >= _SUSPECT

    def suspects(self) -> tuple[Address, ...]:
        ranked = sorted(filter(self.is_suspect, self._points), key=self.points, reverse=True)
        return tuple(ranked[: wire.MOST_SUSPECTS])

    def blame(self, ends: Iterable[Address], weight: float) -> dict[Address, float]:
        """One of them is at fault. Whoever has the worse record takes more of it."""
        others = {end: self.points(end) for end in ends if end != self.address}
        whole = sum(others.values()) + _BENEFIT * len(others)
        added = {
            end: weight * (1 + points) * (points + _BENEFIT) / whole
            for end, points in others.items()
            if self.options.blame and end in self.keys.public
        }
        self.adjust(added, 1)
        return added

    def adjust(self, points: dict[Address, float], factor: float) -> None:
        for node, amount in points.items():
            self._set(node, max(0.0, self.points(node) + factor * amount))

    def forgive(self, nodes: Iterable[Address]) -> None:
        for node in nodes:
            if node in self._points:
                self._set(node, self.points(node) * _FORGIVEN)

    def _set(self, node: Address, points: float) -> None:
        self._points[node] = min(points, _MOST_POINTS), self.now()
