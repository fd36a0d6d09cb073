"""Movement from a trace file, whose format is told from its contents."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from emu.errors import error_at
from emu.models.mobility.bonnmotion import read_bonnmotion
from emu.models.mobility.ns2 import read_ns2
from emu.models.mobility.path import Placement, Still, Trajectory, Waypoint, WaypointPath
from emu.spec.inputs.text import read_text


@dataclass(frozen=True)
class Trace:
    file: Path = field(compare=False)
    jump: bool
    tracks: Mapping[int, list[Waypoint]] = field(repr=False)
    has_zero_speeds: bool

    @classmethod
    def read(cls, file: Path, *, jump: bool = False) -> "Trace":
        text = read_text(file)
        if re.search(r"^[^#\n]*\$", text, re.MULTILINE):
            tracks, has_zero_speeds = read_ns2(file, text, jump=jump)
        else:
            tracks, has_zero_speeds = read_bonnmotion(file, text), False
        if not tracks:
            raise error_at(file, None, "it places no node; give an ns-2 or BonnMotion file")
        return cls(file, jump, tracks, has_zero_speeds)

    @property
    def moves(self) -> bool:
        return any(map(_moves, self.tracks.values()))

    def trajectory(self, placement: Placement) -> Trajectory:
        track = self.tracks.get(placement.index)
        if track is None:
            return Still(placement.start())
        return WaypointPath(track) if _moves(track) else Still((track[0].x, track[0].y))


def _moves(track: list[Waypoint]) -> bool:
    return any(waypoint[1:] != track[0][1:] for waypoint in track)
