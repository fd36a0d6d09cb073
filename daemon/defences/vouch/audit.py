"""Copies of real packets, sent over a link that has lost some.

Steering alone would leave a dropper after one loss, which is too little for its neighbour to judge.
"""

import math
from typing import TYPE_CHECKING

from emu.plugins import Address, ttl_of
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.batch import Parcel
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_INTERVAL = 0.7
_CANDIDATES = 3


class Auditor(Part):
    def __init__(self, node: "Vouch", destination: Address) -> None:
        super().__init__(node)
        self._destination = destination
        self._not_before = -math.inf

    def consider(self, parcel: Parcel) -> None:
        if not self.options.audits or self.now() < self._not_before:
            return
        self._not_before = self.now() + _INTERVAL
        for link, case in self.node.evidence.open_cases()[:_CANDIDATES]:
            route = self._route_over(*link)
            if route and len(route) <= min(ttl_of(parcel.packet), wire.MOST_HOPS):
                case.audits += 1
                self.node.count("vouch_audits")
                batch = self.node.source.open_batch(route, is_aside=True)
                self.node.source.transmit(parcel, batch, closes=True, survey=True)
                return
            self.node.evidence.dismiss(link)

    def _route_over(self, near: Address, far: Address) -> Route | None:
        chart, destination = self.node.chart, self._destination
        if destination in (near, far) or chart.cost((near, far)) == math.inf:
            return None
        there = chart.best(self.address, near, {far, destination})
        onward = there and chart.best(far, destination, there)
        return there + onward if there and onward else None
