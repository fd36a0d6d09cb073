"""When a source asks for routes to one destination, and how."""

import math
from typing import TYPE_CHECKING

from emu.plugins import Address
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_FIRST_WAIT, _LONGEST_WAIT, _GROWTH = 0.35, 4.0, 1.6
_WITH_ROUTE = 0.6  # the least wait while there is a route to try


class Search(Part):
    def __init__(self, node: "Vouch", destination: Address) -> None:
        super().__init__(node)
        self._destination = destination
        self._fruitless = 0  # requests since data last arrived
        self._not_before = self._asked = -math.inf
        self._began: float | None = None  # being without a route
        self._requests = 0

    def ask(self, *, has_route: bool) -> None:
        if not has_route and self._began is None:
            self._began, self._requests = self.now(), 0
        if has_route and self.now() < self._asked + min(
            _WITH_ROUTE * self._fruitless, _LONGEST_WAIT
        ):
            return
        if self.now() < self._not_before or not self.node.neighbours.listed():
            return
        suspects = tuple(self.node.suspicion.suspects())
        is_wide = self.options.avoid and bool(self._fruitless or suspects)
        self.node.discovery.ask(self._destination, suspects if is_wide else None)
        wait = min(_LONGEST_WAIT, _FIRST_WAIT * _GROWTH ** min(self._fruitless, 20))
        self._not_before = self.now() + wait * self.node.random.uniform(1, 1.2)
        self._fruitless, self._asked = self._fruitless + 1, self.now()
        self._requests += 1

    def succeed(self) -> None:
        self._fruitless = 0

    def finish(self, *, found: bool) -> None:
        if self._began is not None:
            self.node.searched(self._destination, self._began, self._requests, found=found)
            self._began = None
