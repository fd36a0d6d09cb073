"""Scores accusations. This is the only place that holds them against who really attacks."""

from collections import Counter
from typing import Any

from emu.addressing import index_of
from emu.results.journal import Event
from emu.spec.scenario import Scenario


class Detection:
    """Only what honest nodes come to believe about real nodes counts."""

    def __init__(self, scenario: Scenario) -> None:
        self._nodes = scenario.nodes
        self._starts = {
            n.index: min(a.start for a in n.attacks) for n in scenario.nodes if n.attacks
        }
        self.accusations: Counter[tuple[int, str]] = Counter()  # by accused and defence
        self.detected: dict[int, float] = {}
        self.wronged: set[int] = set()

    def note(self, event: Event) -> None:
        accused, time = index_of(event["accused"]), float(event["t"])
        if event["node"] in self._starts or not 0 <= accused < len(self._nodes):
            return
        self.accusations[accused, event["defence"]] += 1
        if accused in self._starts and time >= self._starts[accused]:
            self.detected[accused] = min(time, self.detected.get(accused, time))
        else:
            self.wronged.add(accused)

    def side_of(self, address: int) -> str:
        """An address that no node has was made up by an attacker."""
        index = index_of(address)
        return (
            "honest" if 0 <= index < len(self._nodes) and index not in self._starts else "attacker"
        )

    def score(self) -> dict[str, Any]:
        delays = [time - self._starts[node] for node, time in self.detected.items()]
        return {
            "accused": [self._nodes[node].name for node in sorted({*self.detected, *self.wronged})],
            "true_positives": len(self.detected),
            "false_positives": len(self.wronged),
            "false_negatives": len(self._starts) - len(self.detected),
            "first_detection_s": min(self.detected.values(), default=None),
            "mean_time_to_detect_s": round(sum(delays) / len(delays), 6) if delays else None,
        }
