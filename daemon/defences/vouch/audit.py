"""Copies of real packets, sent through a suspect between other neighbours than before.

Steering alone would leave a dropper after one loss, with too little to tell it from its neighbour.
"""

import math
from typing import TYPE_CHECKING

from emu.plugins import Address, ttl_of
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.batch import Parcel
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.evidence import Case
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_INTERVAL = 0.45
_CANDIDATES = 3


class Auditor(Part):
    def __init__(self, node: "Vouch", destination: Address) -> None:
        super().__init__(node)
        self._destination = destination
        self._not_before = -math.inf

    def consider(self, parcel: Parcel, patience: int) -> None:
        if not self.options.audits or self.now() < self._not_before:
            return
        self._not_before = self.now() + _INTERVAL
        for suspect, case in self.node.evidence.open_cases()[:_CANDIDATES]:
            route = self._route_through(suspect, case)
            if route and len(route) <= min(ttl_of(parcel.packet), wire.MOST_HOPS):
                case.audits += 1
                self.node.count("vouch_audits")
                batch = self.node.source.open_batch(route, is_audit=True)
                self.node.source.transmit(parcel, batch, patience, closes=True, survey=True)
                return

    def _route_through(self, suspect: Address, case: Case) -> Route | None:
        best, destination = self.node.chart.best, self._destination
        if suspect == destination:
            return None
        known = {*self.node.accused_nodes(), *case.witnesses} - {suspect, destination}
        for without in (known, set()):
            there = best(self.address, suspect, {*without, destination})
            if there and (onward := best(suspect, destination, {*without, *there})):
                return there + onward[1:]
        return None
