"""Whom a source steers around. It is quick, may be wrong, and concerns only its own data.

Each loss says that one end of a link is bad, or that it was chance. Belief propagation turns
the recent losses into a probability for each node, so a node that explains many clears the others.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from emu.plugins import Address, RecentSet
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_PRIOR = 0.15
_CHANCE = 0.03  # how likely a loss is between honest nodes, against one beside a bad node
_HALF_LIFE = 50.0
_FORGIVEN = 0.4  # what stays of a loss for a node that has since carried a batch
_HOPS = 6.0  # that a source would add to a route, to make it e times as likely to work
_SUSPECT = 0.45
_MOST_LOSSES, _ROUNDS, _REFRESH = 96, 4, 2.0
_SURE = 0.995
_UNTRIED = 1.0  # hops


@dataclass(slots=True, eq=False)
class Loss:
    ends: dict[Address, float]  # how far it still points at each
    weight: float
    time: float


class Suspicion(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._losses: deque[Loss] = deque()
        self._beliefs: dict[Address, float] = {}
        self._costs: dict[Address, float] = {}
        self._good_until = math.inf
        self._is_wary = False
        self.tried = RecentSet(node.clock, 2 * _HALF_LIFE)

    def costs(self) -> dict[Address, float]:
        """In hops, of the nodes that have any."""
        if self.now() > self._good_until:
            self._infer()
        return self._costs

    def cost(self, node: Address) -> float:
        """Once there are suspects, a node that has carried data is worth a longer way."""
        costs = self.costs()
        return costs.get(node, 0.0) + _UNTRIED * (self._is_wary and node not in self.tried)

    def risk(self, relays: Iterable[Address]) -> float:
        """That a route fails, beyond one through nodes without a record."""
        return 1 - math.exp(-sum(self.costs().get(node, 0) for node in relays) / _HOPS)

    def suspects(self) -> dict[Address, float]:
        """The likeliest first."""
        ranked = sorted(self.costs(), key=self._costs.__getitem__, reverse=True)
        believed = ((node, self._beliefs[node]) for node in ranked[: wire.MOST_SUSPECTS])
        return {node: belief for node, belief in believed if belief > _SUSPECT}

    def blame(self, ends: Iterable[Address], weight: float) -> Loss:
        members = (end for end in sorted(ends) if end != self.address and end in self.keys.public)
        loss = Loss(dict.fromkeys(members, 1.0), weight, self.now())
        if self.options.blame:
            self._losses.append(loss)
        if len(self._losses) > _MOST_LOSSES:
            self._losses.remove(min(self._losses, key=self._weight))
        self._good_until = -math.inf
        return loss

    def lighten(self, loss: Loss, factor: float) -> None:
        loss.weight *= factor
        self._good_until = -math.inf

    def forgive(self, node: Address) -> None:
        self.tried.add(node)
        if node in self._beliefs:
            for loss in self._losses:
                if node in loss.ends:
                    loss.ends[node] *= _FORGIVEN
            self._good_until = -math.inf

    def _weight(self, loss: Loss) -> float:
        age = (self.now() - loss.time) / _HALF_LIFE
        return float(loss.weight * max(loss.ends.values(), default=0) * 0.5**age)

    def _infer(self) -> None:
        self._losses = deque(loss for loss in self._losses if self._weight(loss) > 0.02)
        chances = {
            loss: _CHANCE ** (loss.weight * 0.5 ** ((self.now() - loss.time) / _HALF_LIFE))
            for loss in self._losses
        }
        said = {loss: dict.fromkeys(loss.ends, 1.0) for loss in self._losses}  # as odds ratios
        odds = {end: _PRIOR / (1 - _PRIOR) for loss in self._losses for end in loss.ends}
        for _ in range(_ROUNDS):
            for loss, ratios in said.items():
                rest = {end: odds[end] / ratio for end, ratio in ratios.items()}
                for end, share in loss.ends.items():
                    others = (loss.ends[n] * o / (1 + o) for n, o in rest.items() if n != end)
                    unexplained = (1 - chances[loss]) * (1 - sum(others))
                    ratios[end] = (1 - unexplained * (1 - share)) / (1 - unexplained)
                    odds[end] = rest[end] * ratios[end]
        self._beliefs = {node: min(_SURE, value / (1 + value)) for node, value in odds.items()}
        self._costs = {
            node: _HOPS * math.log((1 - _PRIOR) / (1 - belief))
            for node, belief in self._beliefs.items()
        }
        self._is_wary = any(belief > _SUSPECT for belief in self._beliefs.values())
        self._good_until = self.now() + _REFRESH
