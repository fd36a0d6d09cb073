"""Turns the comings and goings of nodes, such as cars on a road, into changes of power."""

from collections.abc import Iterable, Sequence

from emu.models.mobility.base import ALWAYS, Presence
from emu.models.radio.changes import Change, Down, Power, Up


def with_presence(events: Iterable[Change], presences: Sequence[Presence]) -> list[Change]:
    """In order of time. A node is on while it is present and no event holds it down."""
    timeline: list[tuple[Change, bool]] = [
        ((Down if (number % 2 == 0) == presence.at_first else Up)(time, node), False)
        for node, presence in enumerate(presences)
        for number, time in enumerate(presence.switches)
    ]
    timeline += [(event, True) for event in events]
    absent = {node for node, presence in enumerate(presences) if not presence.at_first}
    held_down: set[int] = set()
    changes = []
    for change, is_event in sorted(timeline, key=lambda entry: entry[0].at):
        if isinstance(change, Power) and presences[change.node] != ALWAYS:
            own, other = (held_down, absent) if is_event else (absent, held_down)
            (own.discard if change.on else own.add)(change.node)
            if change.node in other:
                continue
        changes.append(change)
    return changes
