"""SUMO's traces, in which a car stands at its first and last place while it is off the road."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import pairwise

from emu.errors import quoted
from emu.models.mobility.base import Presence
from emu.models.mobility.ns2 import Itinerary
from emu.spec.inputs.ns2 import Script
from emu_daemon.options import LONGEST_TIME

_SWITCH = re.compile(r"\$\w+ ?\((\d{1,9})\) (start|stop)", re.IGNORECASE)
_EXPECTED = """expected `$ns_ at TIME "$g(N) start"` or `stop`, as in SUMO's activity file"""
_MOST = 0.9


def read_activity(script: Script) -> dict[int, Presence]:
    switches: dict[int, list[tuple[float, int, bool]]] = defaultdict(list)
    for line, time, text in script.commands():
        if time is None or not (match := _SWITCH.fullmatch(text)):
            raise script.error(line, f"cannot read {quoted(text)}; {_EXPECTED}")
        if not 0 <= time <= LONGEST_TIME:
            raise script.error(line, f"give a time from 0 to {LONGEST_TIME:.0f} s")
        switches[int(match[1])].append((time, line, match[2].lower() == "start"))
    if not switches:
        raise script.error(None, f"it starts and stops no node; {_EXPECTED}")
    return {node: _presence(script, node, own) for node, own in switches.items()}


def _presence(script: Script, node: int, switches: list[tuple[float, int, bool]]) -> Presence:
    if any(starts for *_, starts in switches):
        # SUMO gives the stop time 0 to a car that is still on the road when the trace ends.
        switches = [(time, line, starts) for time, line, starts in switches if time or starts]
    switches = sorted(switches)
    for (*_, started), (_, line, starts) in pairwise(switches):
        if started == starts:
            verb = "starts" if starts else "stops"
            raise script.error(line, f"node {node} {verb} twice in a row; remove one")
    # Two switches at one moment undo each other.
    times = [time for time, count in Counter(time for time, *_ in switches).items() if count % 2]
    before = not switches[0][2]
    return Presence(not before, times[1:]) if times[:1] == [0] else Presence(before, times)


def part_time_cars(itineraries: Collection[Itinerary]) -> int:
    """How many nodes enter late or leave early, if the trace looks like SUMO's: a car's first
    order names the place where it already is, and the others follow at even steps."""
    cars = [itinerary for itinerary in itineraries if itinerary.orders]
    in_place = sum(car.orders[0][2:4] == (car.start.get("X"), car.start.get("Y")) for car in cars)
    if not cars or in_place < _MOST * len(cars):
        return 0
    steps = Counter(round(b.time - a.time, 3) for car in cars for a, b in pairwise(car.orders))
    if max(steps.values(), default=0) < _MOST * steps.total():
        return 0
    spans = [(car.orders[0].time, car.orders[-1].time) for car in cars]
    whole = min(first for first, _ in spans), max(last for _, last in spans)
    return sum(span != whole for span in spans)
