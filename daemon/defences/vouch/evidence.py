"""Whom a node accuses: only a neighbour to which it has itself handed the lost packets.

Each link has a score, Page's cumulative sum: how much likelier its record is for a dropper than
for an honest node. A source keeps scores for other nodes' links too, but only to audit them.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from emu.plugins import Address, Recent, RecentSet
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

Link: TypeAlias = tuple[Address, Address]

_DROPPER, _HONEST = 0.6, 0.05  # the shares that they lose, the latter on a perfect link
_GUILTY = math.log(1e6)
_AUDITED = 4 * _GUILTY  # at most. A near end that has missed a hello is slower to be convinced
_GRACE = 2.0  # seconds for a late receipt to speak for the accused
_ONE_MISHAP = 0.25  # seconds in which losses may all have one cause, and count once
_MEMORY = 30.0
_MOST_AUDITS, _TELLING = 32, 12  # batches


@dataclass(slots=True)
class Case:
    usual: float  # the link's loss before it began
    score: float = 0.0
    audits: int = 0
    last_loss: float = -math.inf


class Evidence(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._cases: Recent[Case] = Recent(node.clock, _MEMORY)
        self._history: Recent[tuple[int, float]] = Recent(node.clock, _MEMORY)
        self._concluded = RecentSet(node.clock, 4 * _MEMORY)  # far ends

    def note(self, link: Link, lost: float) -> None:
        """This share of a batch was lost on a link, and neither end gave an excuse."""
        is_own, usual = link[0] == self.address, self._usual_loss(link, lost)
        if not lost and link not in self._cases:
            return
        case = self._cases.put(link, self._cases.get(link) or Case(usual))
        if lost and self.now() < case.last_loss + _ONE_MISHAP:
            return
        case.last_loss = self.now() if lost else case.last_loss
        honest = case.usual
        if is_own:  # the packet and the receipt may each be lost
            honest = max(honest, 1 - self.node.neighbours.record(link[1]) ** 3)
        if honest >= _DROPPER:
            self.dismiss(link)
            return
        case.score += lost * math.log(_DROPPER / honest)
        case.score += (1 - lost) * math.log((1 - _DROPPER) / (1 - honest))
        if case.score <= 0:
            self.dismiss(link)
        if case.score >= (_GUILTY if is_own else _AUDITED):
            self.conclude(link[1])
        if is_own and case.score >= _GUILTY:
            self.node.clock.call_at(self.now() + _GRACE, self._judge, link)

    def _usual_loss(self, link: Link, lost: float) -> float:
        """Before this batch, with a margin."""
        batches, losses = self._history.get(link) or (0, 0.0)
        self._history.put(link, (batches + 1, losses + lost))
        return _HONEST + (1.3 * losses / batches if batches >= _TELLING else 0)

    def is_convinced(self, neighbour: Address) -> bool:
        case = self._cases.get((self.address, neighbour))
        return neighbour in self.node.accused or (case is not None and case.score >= _GUILTY)

    def conclude(self, far: Address) -> None:
        self._concluded.add(far)

    def dismiss(self, link: Link) -> None:
        self._cases.discard(link)

    def open_cases(self) -> list[tuple[Link, Case]]:
        """The strongest first."""
        cases = [
            (link, case)
            for link, case in self._cases.items()
            if link[1] not in self._concluded and case.audits < _MOST_AUDITS
        ]
        return sorted(cases, key=lambda entry: -entry[1].score)

    def _judge(self, link: Link) -> None:
        if (case := self._cases.get(link)) and case.score >= _GUILTY:
            self.node.accuse(link[1], "drops_data")
