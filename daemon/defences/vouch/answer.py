"""A flow that answers a node's data. Without care, one packet could make its receiver flood."""

import math
from typing import TYPE_CHECKING

from emu.plugins import Address
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_HALF_LIFE = 4.0  # seconds, of the count of packets
_IDLE, _INSISTENT = 0.5, 1.5  # packets


class Answer(Part):
    def __init__(self, node: "Vouch", asker: Address) -> None:
        super().__init__(node)
        self._asker = asker
        self._packets, self._since = 0.0, self.now()
        self._is_answering = False
        self._borrowed: Route | None = None

    def note_offer(self) -> None:
        if (packets := self._recent_packets()) < _IDLE:
            self._is_answering = self._asker in self.node.source.ways_back
        self._packets, self._since = packets + 1, self.now()

    def way_back(self) -> Route | None:
        """The route of the asker's last packet, which is tried once."""
        ways = self.node.source.ways_back
        route = ways.get(self._asker)
        ways.discard(self._asker)
        self._borrowed = route if route and route[1] in self.node.neighbours else None
        return self._borrowed

    def is_hearsay(self, route: Route) -> bool:
        return route is self._borrowed and self.node.chart.cost(route) == math.inf

    def may_search(self) -> bool:
        """Not for a single packet: an asker that wants the answer asks again."""
        return not self._is_answering or self._recent_packets() > _INSISTENT

    def _recent_packets(self) -> float:
        return float(self._packets * 0.5 ** ((self.now() - self._since) / _HALF_LIFE))
