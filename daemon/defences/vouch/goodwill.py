"""What a node does for a stranger: a member that sends it data, and has vouched for none in return.

Anyone can draw an answer, by a ping for instance. If each one were sent again and searched for
until it expired, a trickle of questions would fill the air.
"""

from typing import TYPE_CHECKING

from emu.plugins import Address, Recent, RecentSet
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.parts import Bucket, Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

RESEND, SEARCH = 1, 2  # their prices
_EFFORT, _EFFORT_PER_SECOND = 10, 0.05  # for all strangers together
_ASKED, _TRUSTED = 10.0, 30.0  # seconds


class Goodwill(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._ways_back: Recent[Route] = Recent(node.clock, _ASKED)
        self._trusted = RecentSet(node.clock, _TRUSTED)
        self._effort = Bucket(node.clock, _EFFORT, _EFFORT_PER_SECOND)

    def note_question(self, route: Route) -> None:
        if self.options.answers:
            self._ways_back.put(route[0], route[::-1])

    def note_receipt(self, member: Address) -> None:
        self._trusted.add(member)

    def way_back(self, member: Address) -> Route | None:
        route = self._ways_back.get(member)
        return route if route and route[1] in self.node.neighbours else None

    def allows_effort(self, member: Address) -> bool:
        return not self._is_stranger(member) or self._effort.has_token()

    def spend(self, member: Address, price: int) -> None:
        self._effort.add(-price * self._is_stranger(member))

    def _is_stranger(self, member: Address) -> bool:
        return member in self._ways_back and member not in self._trusted
