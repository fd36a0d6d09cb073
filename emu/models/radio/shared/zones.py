"""The plane in squares, so that a frame costs only as much as goes on near it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import dist
from typing import TYPE_CHECKING

from emu.models.radio.geometry import cell_of, cells_around
from emu.models.radio.shared.station import Station
from emu.spec.types import Point

if TYPE_CHECKING:
    from emu.models.radio.shared.air import Signal

_LEEWAY = 0.02  # of a side: how far nodes may move before they are sorted again


@dataclass(slots=True, eq=False)
class Zone:
    around: list["Zone"] = field(default_factory=list)  # itself too
    nodes: set[int] = field(default_factory=set)
    contenders: list[Station] = field(default_factory=list)
    signals: list["Signal"] = field(default_factory=list)  # the last few that came from it


class Zones:
    """Whatever is within `side` of a node is in one of the zones around its own."""

    def __init__(self, stations: Sequence[Station], side: float) -> None:
        self.of = [Zone(nodes={station.index}) for station in stations]
        self._stations = stations
        self._side = side
        self._by_cell: dict[tuple[float, float], Zone] = {}
        self._sorted_at: Sequence[Point] = ()

    def __iter__(self) -> Iterator[Zone]:
        return iter(self._by_cell.values())

    def follow(self, positions: Sequence[Point]) -> None:
        if self._sorted_at and max(map(dist, positions, self._sorted_at)) <= _LEEWAY * self._side:
            return
        self._sorted_at = positions
        for station, point in zip(self._stations, positions, strict=True):
            old, new = self.of[station.index], self._at(point)
            if new is not old:
                self.of[station.index] = new
                old.nodes.remove(station.index)
                new.nodes.add(station.index)
                if station in old.contenders:
                    old.contenders.remove(station)
                    new.contenders.append(station)

    def _at(self, point: Point) -> Zone:
        cell = cell_of(point, self._side * (1 + 2 * _LEEWAY))
        if cell not in self._by_cell:
            zone = self._by_cell[cell] = Zone()
            zone.around = [
                self._by_cell[near] for near in cells_around(cell) if near in self._by_cell
            ]
            for other in zone.around:
                if other is not zone:
                    other.around.append(zone)
        return self._by_cell[cell]
