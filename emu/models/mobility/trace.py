"""Movement from a trace file, whose format is told from its contents."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from emu.errors import error_at, listed
from emu.models.mobility.base import Mobility, Placement
from emu.models.mobility.bonnmotion import read_bonnmotion
from emu.models.mobility.ns2 import read_ns2
from emu.models.mobility.path import Still, Trajectory, Waypoint, WaypointPath
from emu.spec.inputs.files import InputFile
from emu.spec.inputs.values import Fields


@dataclass(frozen=True)
class Trace(Mobility):
    """Follows an ns-2 or BonnMotion file."""

    file: InputFile
    jump: bool | None = None

    @classmethod
    def claims(cls, fields: Fields) -> bool:
        return "file" in fields

    @cached_property
    def _contents(self) -> tuple[dict[int, list[Waypoint]], bool]:
        path, text = self.file.path, self.file.text()
        if re.search(r"^[^#\n]*\$", text, re.MULTILINE):
            tracks, has_zero_speeds = read_ns2(path, text, jump=bool(self.jump))
        else:
            tracks, has_zero_speeds = read_bonnmotion(path, text), False
        if not tracks:
            raise error_at(path, None, "it places no node; give an ns-2 or BonnMotion file")
        return tracks, has_zero_speeds

    @property
    def _tracks(self) -> dict[int, list[Waypoint]]:
        return self._contents[0]

    def remarks(self) -> Iterator[tuple[str, str]]:
        tracks, has_zero_speeds = self._contents
        if has_zero_speeds and self.jump is None and not any(map(_moves, tracks.values())):
            fix = "for CORE's files add jump: true"
            yield "file", f"no node ever moves, as speed 0 means stand still; {fix}"

    def places(self, node: int) -> bool:
        return node in self._tracks

    def mismatches(self, node_count: int, unplaced: Sequence[str]) -> Iterator[str]:
        if (highest := max(self._tracks)) >= node_count:
            yield f"the file goes up to node {highest}; to use all, set nodes: {highest + 1}"
        if unplaced:
            yield f"not in the file, and so placed at random: {listed(unplaced)}"

    def trajectory(self, placement: Placement) -> Trajectory:
        track = self._tracks.get(placement.index)
        if track is None:
            return Still(placement.start())
        return WaypointPath(track) if _moves(track) else Still((track[0].x, track[0].y))


def _moves(track: list[Waypoint]) -> bool:
    return any(waypoint[1:] != track[0][1:] for waypoint in track)
