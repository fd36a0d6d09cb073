"""ns-2 movement files, as setdest, BonnMotion, SUMO and CORE write them."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from emu.errors import error_at, quoted
from emu.models.mobility.path import Waypoint, between
from emu.spec.inputs import tcl
from emu.spec.types import FARTHEST, Point

_SET = re.compile(rf"{tcl.NODE} set ([XYZ])_ {tcl.NUMBER}", re.IGNORECASE)
_SETDEST = re.compile(rf"{tcl.NODE} setdest {tcl.NUMBER} {tcl.NUMBER} {tcl.NUMBER}", re.IGNORECASE)
_IGNORED = re.compile(rf"\$god_ |set god_ |{tcl.NODE} (random-motion|start|color) ?", re.IGNORECASE)


class _Order(NamedTuple):
    time: float
    line: int
    x: float | None
    y: float | None
    speed: float  # infinite for a jump


@dataclass
class _Script:
    first_line: int
    start: dict[str, float] = field(default_factory=dict)
    orders: list[_Order] = field(default_factory=list)


def read_ns2(path: Path, text: str, *, jump: bool) -> tuple[dict[int, list[Waypoint]], bool]:
    """Each node's waypoints, and whether any order has speed 0, which CORE reads as a jump."""
    scripts = _read_scripts(path, text)
    tracks = {}
    for node, script in scripts.items():
        if not {"X", "Y"} <= script.start.keys():
            problem = f"node {node} has no first position; add `$node_({node}) set X_ ...` and Y_"
            raise error_at(path, script.first_line, problem)
        start = script.start["X"], script.start["Y"]
        tracks[node] = _waypoints(start, sorted(script.orders), jump)
    return tracks, any(order.speed == 0 for script in scripts.values() for order in script.orders)


def _read_scripts(path: Path, text: str) -> dict[int, _Script]:
    scripts: dict[int, _Script] = {}
    for line, time, command in tcl.commands(path, text):
        match = _SETDEST.fullmatch(command) or _SET.fullmatch(command)
        if match is None:
            if _IGNORED.match(command):
                continue
            problem = f"cannot read {quoted(command)}; expected `$node_(N) set X_ 1.0` or "
            raise error_at(path, line, problem + '`$ns_ at TIME "$node_(N) setdest X Y SPEED"`')
        script = scripts.setdefault(int(match[1]), _Script(line))
        numbers = [float(word) for word in match.groups()[1:] if not word.isalpha()]
        if any(abs(number) > FARTHEST for number in (*numbers, time or 0)):
            raise error_at(path, line, f"a number is beyond {FARTHEST:g}; correct it")
        if (time or 0) < 0 or (match.re is _SETDEST and numbers[2] < 0):
            raise error_at(path, line, "a time or a speed is negative; correct it")
        if match.re is _SETDEST:
            script.orders.append(_Order(time or 0.0, line, *numbers))
        elif not time:
            script.start[match[2].upper()] = numbers[0]
        elif match[2] in "Xx":
            script.orders.append(_Order(time, line, numbers[0], None, math.inf))
        elif match[2] in "Yy":
            script.orders.append(_Order(time, line, None, numbers[0], math.inf))
    return scripts


def _waypoints(start: Point, orders: list[_Order], jump: bool) -> list[Waypoint]:
    track = [Waypoint(0.0, *start)]
    for time, _, x, y, speed in orders:
        here = track[-1].x, track[-1].y
        if track[-1].time > time:  # an order replaces an unfinished leg
            unfinished = track.pop()
            here = between(track[-1], unfinished, time)
        track.append(Waypoint(time, *here))
        target = here[0] if x is None else x, here[1] if y is None else y
        if speed > 0:
            track.append(Waypoint(time + math.dist(here, target) / speed, *target))
        elif jump:
            track.append(Waypoint(time, *target))
    return track
