"""Movement from a trace file, whose format is told from its contents."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from emu.errors import error_at, listed
from emu.models.mobility.base import ALWAYS, Mobility, Placement, Presence
from emu.models.mobility.bonnmotion import read_bonnmotion
from emu.models.mobility.ns2 import MOVEMENT, Itinerary, read_ns2
from emu.models.mobility.path import Still, Trajectory, Waypoint, along, moves
from emu.models.mobility.sumo import part_time_cars, read_activity
from emu.spec.inputs.files import InputFile
from emu.spec.inputs.ns2 import Script
from emu.spec.inputs.values import Fields
from emu.spec.types import MOST_NODES

_ORIGIN = (0.0, 0.0, 0.0)


@dataclass
class _Contents:
    tracks: dict[int, list[Waypoint]]  # of the nodes that the file places
    itineraries: dict[int, Itinerary] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Trace(Mobility):
    """Follows an ns-2 or BonnMotion file."""

    file: InputFile
    jump: bool | None = None
    activity: InputFile | None = None

    @classmethod
    def claims(cls, fields: Fields) -> bool:
        return "file" in fields

    @cached_property
    def _contents(self) -> _Contents:
        path, text = self.file.path, self.file.text()
        if re.search(r"^[^#\n]*\$", text, re.MULTILINE):
            itineraries = read_ns2(script := Script(path, text))
            tracks = {
                node: itinerary.track(_ORIGIN, jump=bool(self.jump))
                for node, itinerary in itineraries.items()
                if itinerary.is_placed
            }
            contents = _Contents(tracks, itineraries, script.notes(MOVEMENT))
            fix = script.advice_if_empty
        else:
            contents, fix = _Contents(read_bonnmotion(path, text)), ""
        if not contents.tracks and not contents.itineraries:
            raise error_at(
                path, None, f"it places no node; {fix or 'give an ns-2 or BonnMotion file'}"
            )
        return contents

    @cached_property
    def _nodes(self) -> set[int]:
        return {*self._contents.tracks, *self._contents.itineraries}

    @cached_property
    def _presences(self) -> dict[int, Presence]:
        if self.activity is None:
            return {}
        return read_activity(Script(self.activity.path, self.activity.text()))

    def remarks(self) -> Iterator[tuple[str, str]]:
        contents, itineraries = self._contents, self._contents.itineraries.values()
        for note in contents.notes:
            yield "file", note
        speeds = {order.speed for itinerary in itineraries for order in itinerary.orders}
        stands = not any(map(moves, contents.tracks.values())) and (
            speeds == {0} or all(itinerary.is_placed for itinerary in itineraries)
        )
        if 0 in speeds and self.jump is None and stands:
            fix = "for CORE's files add jump: true"
            yield "file", f"no node ever moves, as speed 0 means stand still; {fix}"
        if self.activity is not None:
            if missing := _numbers(self._nodes - self._presences.keys()):
                yield "activity", f"these nodes are not in it, and so always on the air: {missing}"
            if extra := _numbers(self._presences.keys() - self._nodes):
                yield "activity", f"the trace lacks its nodes {extra}; export both files together"
        elif cars := part_time_cars(itineraries):
            problem = (
                f"this looks like SUMO's trace, and the orders for {cars} of its cars begin late "
                "or end early, but they relay all the time"
            )
            yield "file", f"{problem}; add `activity: FILE`, from SUMO's --ns2activity-output"

    def places(self, node: int) -> bool:
        return node in self._contents.tracks

    def presence(self, node: int) -> Presence:
        return self._presences.get(node, ALWAYS)

    def mismatches(self, node_count: int, unplaced: Mapping[int, str]) -> Iterator[str]:
        if (highest := max(self._nodes)) >= MOST_NODES:
            left_out = sum(node >= node_count for node in self._nodes)
            fix = f"set nodes: {MOST_NODES} to use more, or " * (node_count < MOST_NODES)
            yield (
                f"the file goes up to node {highest}, and a lab holds {MOST_NODES} nodes at most, "
                f"so {left_out} are left out; {fix}make a trace of fewer nodes, numbered from 0"
            )
        elif highest >= node_count:
            yield f"the file goes up to node {highest}; to use all, set nodes: {highest + 1}"
        if names := [name for node, name in unplaced.items() if node not in self._nodes]:
            yield f"not in the file, and so placed at random: {listed(names)}"
        if names := [name for node, name in unplaced.items() if node in self._nodes]:
            problem = f"the file has no first X_ or Y_ for {listed(names)}, so it is 0, as in ns-2"
            yield f"{problem}; add it, or give a `position`"

    def trajectory(self, placement: Placement) -> Trajectory:
        if track := self._contents.tracks.get(placement.index):
            return along(track)
        if itinerary := self._contents.itineraries.get(placement.index):
            start = (*placement.position, placement.height) if placement.position else _ORIGIN
            return along(itinerary.track(start, jump=bool(self.jump)))
        return Still(placement.start())


def _numbers(nodes: set[int]) -> str:
    return listed([str(node) for node in sorted(nodes)])
