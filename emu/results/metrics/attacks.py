"""Who attacks, and whether they were found out."""

from collections import Counter
from collections.abc import Iterator
from typing import ClassVar

from emu.errors import listed
from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary, Title, ratio
from emu.results.recorder import Recorder

_MOST_NAMES = 12


class Attacks(Metric):
    titles: ClassVar = {"detection.false_positives": Title("Honest nodes accused")}

    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._running: Counter[tuple[int, str]] = Counter()
        run.subscribe("attack_start", self._note, always=True)
        run.subscribe("attack_stop", self._note, always=True)

    def _note(self, event: Event) -> None:
        self._running[event["node"], event["type"]] += 1 if event["event"] == "attack_start" else -1

    def figures(self, elapsed: float) -> Summary:
        names, (attackers, detected, wronged, _) = self.run.names, self.run.scoring.score()
        delays = [time - attackers[node] for node, time in detected.items()]
        detection = {
            "accused": [names[node] for node in sorted({*detected, *wronged})],
            "true_positives": len(detected),
            "false_positives": len(wronged),
            "false_negatives": len(attackers) - len(detected),
            "first_detection_s": min(detected.values(), default=None),
            "mean_time_to_detect_s": ratio(sum(delays), len(delays)),
        }
        return {"attackers": [names[node] for node in attackers], "detection": detection}

    def series(self, summary: Summary) -> Iterator[Series]:
        run, names = self.run, self.run.names
        attacks = {(node, plan.type) for node, plan in run.scenario.attacks}.union(
            dict(self._running)
        )
        text = "1 if it attacks at any time."
        yield self.each_node("node_attacker", text, {node for node, _ in attacks}.__contains__)
        active = (
            ((names[node], kind), self._running[node, kind] > 0 and node not in run.failed)
            for node, kind in sorted(attacks)
        )
        yield Series("gauge", "attack_active", "1 while the attack runs.", ["node", "type"], active)
        _, detected, wronged, accusations = run.scoring.score()
        made = (((names[node], by), n) for (node, by), n in accusations.items())
        text = "Honest nodes that accused this one."
        yield Series("counter", "accusations", text, ["node", "defence"], made)
        text = "1 once an honest node accuses it."
        yield self.each_node("node_accused", text, wronged.union(detected).__contains__)
        verdicts = [(("true_positive",), len(detected)), (("false_positive",), len(wronged))]
        text = "Nodes accused, rightly or not."
        yield Series("gauge", "accused_nodes", text, ["verdict"], verdicts)
        times = (((names[node],), time) for node, time in detected.items())
        text = "When an attacker was first accused."
        yield Series("gauge", "detection_time_seconds", text, ["node"], times)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if summary["attackers"]:
            yield "Attackers", listed(summary["attackers"], _MOST_NAMES)
        if (found := summary["detection"])["accused"]:
            score = f"{found['true_positives']} rightly, {found['false_positives']} wrongly"
            first = found["first_detection_s"]
            when = "" if first is None else f"; first detection at {first:.2f} s"
            yield "Accused", f"{listed(found['accused'], _MOST_NAMES)} ({score}{when})"
