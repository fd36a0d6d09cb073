"""How a source looks for a better route to one destination: by scouts, and then by a flood."""

import math
from typing import TYPE_CHECKING

from emu.plugins import Address
from emu_daemon.defences.vouch.goodwill import SEARCH
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_FIRST_WAIT, _LONGEST_WAIT, _GROWTH = 0.35, 4.0, 1.6
_SCOUTS, _SCOUTING_ROUNDS, _SCOUTING_TIME = 3, 3, 0.2
_NARROW = 5  # requests before one asks for a flooded reply, on a strained channel
_LOOKING_AHEAD = 1.0
_LONGEST_COURTESY = 5.0  # seconds for which a request gives way to other nodes' floods


class Search(Part):
    def __init__(self, node: "Vouch", destination: Address) -> None:
        super().__init__(node)
        self._destination = destination
        self._fruitless = 0  # requests since data last arrived
        self._rounds = 0  # of scouts since the last request
        self._next_request = self._next_step = self._next_look = -math.inf
        self._wanted: float | None = None  # since when a request has been giving way
        self._began: float | None = None  # being without a route
        self._requests = 0
        self._courtesy = node.random.uniform(0, _LONGEST_COURTESY)

    def go_on(self, *, has_route: bool) -> None:
        if not has_route and self._began is None:
            self._began, self._requests = self.now(), 0
        if not self.node.goodwill.allows_effort(self._destination):
            return
        if self.now() < self._next_step or not self.node.neighbours.listed() or self._scout():
            return
        if self.now() >= self._next_request and not self._gives_way():
            self._request()

    def look_ahead(self) -> None:
        """The best route is about to break. A flood would only find the same one."""
        if self.now() >= self._next_look and not self.node.patience.strain():
            self._next_look = self.now() + _LOOKING_AHEAD
            self._scout()

    def succeed(self) -> None:
        self._fruitless = self._rounds = 0
        self._wanted = None

    def finish(self, *, found: bool) -> None:
        if self._began is not None:
            self.node.searched(self._destination, self._began, self._requests, found=found)
            self._began = None

    def _scout(self) -> bool:
        """Ask nodes at the edge of the chart for their neighbours. No tunnel can outrun that."""
        chart = self.node.chart
        if not self.options.scouts or self._rounds >= _SCOUTING_ROUNDS:
            return False
        routes = chart.frontier()[: 3 * _SCOUTS] if chart.knows(self._destination) else []
        for route in self.node.random.sample(routes, min(_SCOUTS, len(routes))):
            self.node.source.scout(route)
        self._rounds += 1
        self.node.goodwill.spend(self._destination, SEARCH * bool(routes))
        self._next_step = self.now() + _SCOUTING_TIME * bool(routes)
        return bool(routes)

    def _gives_way(self) -> bool:
        self._wanted = self.now() if self._wanted is None else self._wanted
        waited = self.now() - self._wanted
        return waited < self._courtesy * self.node.discovery.crowding()

    def _request(self) -> None:
        suspects, strain = tuple(self.node.suspicion.suspects()), self.node.patience.strain()
        is_wide = self.options.avoid and self._fruitless > _NARROW * strain
        self.node.discovery.ask(self._destination, suspects if is_wide else None)
        self.node.goodwill.spend(self._destination, SEARCH)
        wait = _FIRST_WAIT * _GROWTH ** min(self._fruitless, 20)
        wait = min(_LONGEST_WAIT, wait * (1 + 6 * strain))
        self._next_request = self.now() + wait * self.node.random.uniform(1, 1.2)
        self._next_step = self.now() + _FIRST_WAIT
        self._fruitless, self._requests = self._fruitless + 1, self._requests + 1
        self._rounds, self._wanted = 0, None
