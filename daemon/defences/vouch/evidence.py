"""Whom a node accuses. It is slow, and rests on what the node itself could check.

A loss points at a link, so at two nodes. Each node has a score, Page's cumulative sum: how much
likelier its record is for a dropper than for an honest node. The node is accused when its score is
high, and enough different neighbours were at the other end.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from emu.plugins import Address
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_DROPPER = 0.6  # the share that it loses
_LEAST_HONEST_LOSS = 0.05
_GUILTY = math.log(1e6)
_GAIN = 0.01  # of the mean loss on links
_GRACE = 2.0  # seconds for a late receipt to speak for the accused
_MOST_AUDITS = 24


@dataclass(slots=True)
class Case:
    score: float = 0.0
    witnesses: set[Address] = field(default_factory=set)  # members alone
    audits: int = 0


class Evidence(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._cases: dict[Address, Case] = {}  # of members alone
        self._usual_loss = 0.0

    def note(
        self, one: Address, other: Address, lost: float, trusted: Address | None = None
    ) -> None:
        """This share of a batch was lost on a link, and neither end gave an excuse."""
        if not (self._is_doubted(one) or self._is_doubted(other)):
            self._usual_loss += _GAIN * (lost - self._usual_loss)
        if lost and (one in self.node.accused or other in self.node.accused):
            return
        for node, witness in ((one, other), (other, one)):
            if lost and node not in (self.address, trusted):
                self._weigh(node, lost, witness)

    def carried(self, node: Address) -> None:
        """It passed a whole batch on, as the next node confirms."""
        if node in self._cases:
            self._weigh(node, 0.0, node)

    def dismiss(self, *nodes: Address) -> None:
        """What was taken for a loss was a delay."""
        for node in nodes:
            self._cases.pop(node, None)

    def open_cases(self) -> list[tuple[Address, Case]]:
        """The strongest first."""
        cases = [
            (node, case)
            for node, case in self._cases.items()
            if node not in self.node.accused and case.audits < _MOST_AUDITS
        ]
        return sorted(cases, key=lambda entry: -entry[1].score)

    def _is_doubted(self, node: Address) -> bool:
        return node in self._cases and len(self._cases[node].witnesses) > 1

    def _weigh(self, node: Address, lost: float, witness: Address) -> None:
        honest = max(_LEAST_HONEST_LOSS, 2 * self._usual_loss)
        if witness == self.address:
            honest = max(honest, 1 - self.node.neighbours.quality(node) ** 3)
        if honest >= _DROPPER:
            return
        case = self._cases.setdefault(node, Case())
        case.score += lost * math.log(_DROPPER / honest)
        case.score += (1 - lost) * math.log((1 - _DROPPER) / (1 - honest))
        if case.score <= 0:
            del self._cases[node]
        elif lost:
            case.witnesses.add(witness)
            if self._is_guilty(node):
                self.node.clock.call_at(self.now() + _GRACE, self._judge, node)

    def _is_guilty(self, node: Address) -> bool:
        case = self._cases.get(node)
        if case is None or case.score < _GUILTY or node in self.node.accused:
            return False
        # A witness who loses packets with others too may be the dropper itself.
        clean = [witness for witness in case.witnesses if not self._is_doubted(witness)]
        return case.witnesses == {self.address} or len(clean) >= self.options.witnesses

    def _judge(self, node: Address) -> None:
        if self._is_guilty(node):
            self.node.accuse(node, "drops_data")
            self.dismiss(
                *(other for other, case in self._cases.items() if case.witnesses == {node})
            )
