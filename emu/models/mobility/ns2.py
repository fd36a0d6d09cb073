"""ns-2 movement, as setdest, BonnMotion, SUMO and CORE write it, or as a whole script has it."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from emu.models.mobility.path import Waypoint, between
from emu.spec.inputs.ns2 import NUMBER, OBJECT, Command, Script, Subject
from emu.spec.types import FARTHEST, Point

_SET = re.compile(rf"{OBJECT} set ([XYZ])_ {NUMBER}", re.IGNORECASE)
_SETDEST = re.compile(
    rf"{OBJECT} setdest(?:3d)? {NUMBER} {NUMBER}(?: {NUMBER})? {NUMBER}", re.IGNORECASE
)
_RANDOM_MOTION = re.compile(r"random-motion [1-9]")
MOVEMENT = Subject(
    "positions and moves",
    re.compile(
        r"(?<!Antenna )\bset [XYZ]_(?! ?\])|(?<![/\w-])setdest(3d)?(?![\w/.-])", re.IGNORECASE
    ),
    '`$node_(N) set X_ 1.0` or `$ns_ at TIME "$node_(N) setdest X Y SPEED"`',
)


class Order(NamedTuple):
    time: float
    number: int  # orders for one time are obeyed as the file lists them
    x: float | None
    y: float | None
    z: float | None
    speed: float  # infinite for a jump


@dataclass
class Itinerary:
    """What the file says of one node."""

    start: dict[str, float] = field(default_factory=dict)  # by axis
    orders: list[Order] = field(default_factory=list)

    @property
    def is_placed(self) -> bool:
        return "X" in self.start and "Y" in self.start

    def track(self, otherwise: Point, *, jump: bool) -> list[Waypoint]:
        """It starts at `otherwise` on the axes that the file leaves open."""
        start = (self.start.get(axis, at) for axis, at in zip("XYZ", otherwise, strict=True))
        track = [Waypoint(0.0, *start)]
        for order in self.orders:
            if order.x is None and order.y is None and order.z is not None:
                _lift(track, order.time, order.z)
                continue
            goal = track[-1] if track[-1].time > order.time else None
            here = _halt(track, order.time)
            target = [
                old if new is None else new for old, new in zip(here, order[2:5], strict=True)
            ]
            if order.speed > 0:
                track.append(Waypoint(order.time + math.dist(here, target) / order.speed, *target))
            elif jump:
                track.append(Waypoint(order.time, *target))
            if goal and order.speed == math.inf and (left := math.dist(here, goal[1:])):
                # As in ns-2, a node that is set somewhere else goes on with its move.
                seconds = (goal.time - order.time) * math.dist(target, goal[1:]) / left
                track.append(goal._replace(time=order.time + seconds))
        return track


def _halt(track: list[Waypoint], time: float) -> Point:
    """An order replaces an unfinished leg."""
    here: Point = track[-1][1:]
    if track[-1].time > time:
        unfinished = track.pop()
        here = between(track[-1], unfinished, time)
    track.append(Waypoint(time, *here))
    return here


def _lift(track: list[Waypoint], time: float, height: float) -> None:
    """A new height alone lets the leg go on."""
    last = track[-1]
    if any(waypoint.z != height for waypoint in track[-2:]):
        x, y, _ = _halt(track, time)
        track += [Waypoint(time, x, y, height), last._replace(time=max(time, last.time), z=height)]


def read_ns2(script: Script) -> dict[int, Itinerary]:
    itineraries: dict[int, Itinerary] = {}
    for command in script.commands():
        if match := _SETDEST.fullmatch(command.text) or _SET.fullmatch(command.text):
            if (node := script.node(command, match[1])) not in itineraries:
                itineraries[node] = Itinerary()
            _obey(script, command, match, itineraries[node])
        else:
            if _RANDOM_MOTION.search(command.text):
                script.note(command.line, "ns-2's own random motion is left out; choose a `model`")
            script.skip(command, MOVEMENT)
    for itinerary in itineraries.values():
        itinerary.orders.sort(key=lambda order: order[:2])
    return itineraries


def _obey(script: Script, command: Command, match: re.Match[str], itinerary: Itinerary) -> None:
    time, orders = command.time or 0.0, itinerary.orders
    numbers = [float(word) for word in match.groups()[1:] if word and not word.isalpha()]
    if any(abs(number) > FARTHEST for number in (*numbers, time)):
        raise script.error(command.line, f"a number is beyond {FARTHEST:g}; correct it")
    if time < 0 or (match.re is _SETDEST and numbers[-1] < 0):
        raise script.error(command.line, "a time or a speed is negative; correct it")
    if match.re is _SETDEST:
        height = numbers[2] if len(numbers) == 4 else None
        orders.append(Order(time, len(orders), numbers[0], numbers[1], height, numbers[-1]))
    elif not time:
        itinerary.start[match[2].upper()] = numbers[0]
    else:
        x, y, z = (numbers[0] if axis == match[2].upper() else None for axis in "XYZ")
        orders.append(Order(time, len(orders), x, y, z, math.inf))
