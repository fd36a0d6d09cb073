"""What the radios took from their batteries."""

from collections import Counter
from collections.abc import Iterator
from typing import ClassVar

from emu.models.radio.energy import STATES
from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary, Title, ratio
from emu.results.recorder import Recorder


class EnergyUse(Metric):
    titles: ClassVar = {
        "energy.used_j": Title("Energy used", "J"),
        "energy.per_packet_j": Title("Energy for each delivered packet", "J"),
        "energy.empty": Title("Empty batteries"),
    }

    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._emptied: list[float] = []
        run.subscribe("battery_empty", self._note_empty, always=True)

    def _note_empty(self, event: Event) -> None:
        if event["t"] <= self.run.end:
            self._emptied.append(event["t"])

    def figures(self, elapsed: float) -> Summary:
        run = self.run
        if run.scenario.energy is None:
            return {"energy": None}
        used, left = run.measured_totals("energy_uj"), self._left()
        energy = {
            "used_j": used.total() / 1e6,
            **{f"{state}_j": used[state] / 1e6 for state in STATES},
            "per_packet_j": ratio(used.total() / 1e6, sum(flow.received for flow in run.measured)),
            "empty": len(self._emptied),
            "first_empty_s": min(self._emptied, default=None),
            "nodes": [{"node": name, "left_j": left[node]} for node, name in enumerate(run.names)],
        }
        return {"energy": energy}

    def series(self, summary: Summary) -> Iterator[Series]:
        text = "Energy that the radio used."
        yield self.counter("energy_uj", "energy_used_joules", "state", text)
        if left := self._left():
            yield self.each_node("energy_left_joules", "What the battery holds.", left.__getitem__)

    def _left(self) -> list[float]:
        run, used = self.run, Counter[int]()
        if (energy := run.scenario.energy) is None:
            return []
        for (node, _), amount in dict(run.counts.get("energy_uj", Counter())).items():
            used[node] += amount
        return [round(energy.initial - used[node] / 1e6, 6) for node in range(len(run.names))]

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if energy := summary.get("energy"):
            text = f"{energy['used_j']:.1f} J"
            if energy["empty"]:
                first = energy["first_empty_s"]
                text += f"; {energy['empty']} ran empty, the first at {first:.1f} s"
            yield "Energy", text
