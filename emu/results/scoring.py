"""Holds what nodes believe against who really attacks. Nothing else does.

A node is honest until its first attack begins, and an attacker from then on. What happens after
the run's end does not count.
"""

import math
from collections import Counter
from typing import Literal, NamedTuple


class Accusation(NamedTuple):
    time: float
    accuser: int
    accused: int  # beyond the nodes, if the address was made up
    defence: str


class Score(NamedTuple):
    attackers: dict[int, float]  # and when each began
    detected: dict[int, float]  # and when each was first accused
    wronged: set[int]
    accusations: Counter[tuple[int, str]]  # by accused and defence


class Scoring:
    """It judges only when asked, since nodes do not report in order of time."""

    def __init__(self, node_count: int) -> None:
        self.end = math.inf
        self._nodes = range(node_count)
        self._began: dict[int, float] = {}
        self._accusations: list[Accusation] = []

    def note_attack(self, node: int, time: float) -> None:
        self._began[node] = min(time, self._began.get(node, time))

    def note_accusation(self, accusation: Accusation) -> None:
        self._accusations.append(accusation)

    def attackers(self) -> dict[int, float]:
        return {node: time for node, time in sorted(self._began.items()) if time < self.end}

    def side_of(self, node: int, time: float) -> Literal["honest", "attacker"]:
        """An address that no node has was made up by an attacker."""
        began = self._began.get(node, math.inf)
        return "attacker" if node not in self._nodes or time >= began < self.end else "honest"

    def is_right(self, accusation: Accusation) -> bool | None:
        """None for one that does not count. Only what honest nodes believe of real ones does."""
        time, accuser, accused, _ = accusation
        if time > self.end or accused not in self._nodes or self.side_of(accuser, time) != "honest":
            return None
        return self.side_of(accused, time) == "attacker"

    def score(self) -> Score:
        score = Score(self.attackers(), {}, set(), Counter())
        for accusation in list(self._accusations):
            time, _, accused, defence = accusation
            if (right := self.is_right(accusation)) is None:
                continue
            score.accusations[accused, defence] += 1
            if right:
                score.detected[accused] = min(time, score.detected.get(accused, time))
            else:
                score.wronged.add(accused)
        return score
