"""Packets that a source sent along one route, and what a receipt says of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from emu.plugins import Address
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.suspicion import Loss
from emu_daemon.defences.vouch.wire import WAIT_UNIT, Testimony


@dataclass(slots=True, eq=False)
class Parcel:
    packet: bytes
    number: int
    born: float
    tries: int = 0
    vouched: bool = False


class Crossing(NamedTuple):
    """How a batch fared on one link."""

    near: Address
    far: Address
    lost: float  # the share of what reached this link
    excused: bool  # an end says that it was busy, or that the link broke
    broken: bool = False
    delay: float = 0.0  # its part of the round trip


@dataclass(slots=True, eq=False)
class Batch:
    number: int
    name: bytes
    route: Route
    opened: float
    is_aside: bool = False  # an audit or a scout, for which no flow waits
    is_trial: bool = False  # of a route that another node chose, and so might have made up
    parcels: list[Parcel] = field(default_factory=list)
    digests: dict[int, bytes] = field(default_factory=dict)
    busy: bool = False  # the source's own queue
    closed: float | None = None
    settled: bool = False
    heard: int = 0  # how many nodes have testified
    loss: Loss | None = None  # the last that it showed
    lossy_link: tuple[Address, Address] = 0, 0

    def is_answered_by(self, heard: Sequence[Testimony]) -> bool:
        return len(heard) == len(self.route) - 1

    def links(self, heard: Sequence[Testimony], now: float) -> Iterator[Crossing]:
        """Each link that packets reached, from the source on."""
        waited = int((now - (self.closed or now)) / WAIT_UNIT)
        before = Testimony(self.route[0], 2 ** len(self.parcels) - 1, self.busy, waited=waited)
        if heard and heard[-1].broken and not self.is_answered_by(heard):
            # That report did not wait for the end of the batch, so it shows nothing else.
            yield Crossing(heard[-1].node, self.route[len(heard) + 1], 1.0, True, broken=True)
            return
        reached = before.passed
        for testimony in heard:
            lost = (reached & ~testimony.passed).bit_count() / reached.bit_count()
            delay = WAIT_UNIT * (before.waited - testimony.waited)
            yield Crossing(
                before.node, testimony.node, lost, before.busy or testimony.busy, delay=delay
            )
            testimony = testimony._replace(waited=min(before.waited, testimony.waited))
            before, reached = testimony, reached & testimony.passed
            if not reached:
                return
        if not self.is_answered_by(heard):
            yield Crossing(before.node, self.route[len(heard) + 1], 1.0, before.busy)
