"""Forward entries, and the rule that chooses among them (sections 5D and 7)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from emu_daemon.routing.table import Path
from emu_daemon.wire.addresses import Address

Ratio: TypeAlias = Callable[[Address], float]


@dataclass(slots=True, eq=False, kw_only=True)
class Entry(Path):
    sequence: int
    initiator: Address
    discovery: tuple[Address, int | None]  # the originator and ID of the request it answers
    lot: float  # decides between entries that are otherwise equal
    count: int = 1
    proven: bool = False


def merged(entries: Iterable[Entry], new: Entry, ratio: Ratio) -> list[Entry]:
    """Replies under one number make one entry, over the shortest and then most reliable hop."""
    kept = []
    for entry in entries:
        if entry.sequence != new.sequence:
            kept.append(entry)
            continue
        count = entry.count + 1
        if entry.proven or (entry.hops, -ratio(entry.next_hop)) <= (new.hops, -ratio(new.next_hop)):
            new = entry
        new.count = count
    return [*kept, new]


def ranked(entries: Iterable[Entry], destination: Address, ratio: Ratio) -> list[Path]:
    def merit(entry: Entry) -> tuple[bool, int, bool, float, float]:
        from_destination = entry.initiator == destination
        return entry.proven, entry.count, from_destination, ratio(entry.next_hop), entry.lot

    paths: list[Path] = [*sorted(entries, key=merit, reverse=True)]
    for rank, path in enumerate(paths):
        path.rank = rank
    return paths


def valid_bit(entry: Entry, in_use: bool) -> int:
    return 1 if entry.proven else 0 if in_use else -1
