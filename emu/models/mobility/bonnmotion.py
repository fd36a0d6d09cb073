"""BonnMotion's own format: a line of `time x y` triples for each node.

After a line `#3D` they are `time x y z`.
"""

from itertools import pairwise
from pathlib import Path

from emu.errors import error_at, quoted
from emu.models.mobility.path import Waypoint
from emu.spec.types import FARTHEST


def read_bonnmotion(path: Path, text: str) -> dict[int, list[Waypoint]]:
    tracks: dict[int, list[Waypoint]] = {}
    group = "time x y"
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if "".join(words).upper() == "#3D":
            group = "time x y z"
        if not words or words[0].startswith("#"):
            continue
        values, width = [_number(path, number, word) for word in words], len(group.split())
        if len(values) % width:
            problem = f"{len(values)} numbers do not make groups of `{group}`; complete the line"
            raise error_at(path, number, problem)
        track = [Waypoint(*values[first : first + width]) for first in range(0, len(values), width)]
        for earlier, later in pairwise(track):
            if later.time < earlier.time:
                problem = f"time {later.time:g} follows {earlier.time:g}; put the times in order"
                raise error_at(path, number, problem)
        tracks[len(tracks)] = track
    return tracks


def _number(path: Path, line: int, word: str) -> float:
    try:
        if abs(value := float(word)) <= FARTHEST:
            return value
    except ValueError:
        pass
    problem = f"cannot read {quoted(word)}; expected BonnMotion's `time x y` numbers or ns-2 lines"
    raise error_at(path, line, problem)
