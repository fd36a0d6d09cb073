"""How often a source looked for a route, and how long that took."""

from array import array
from collections.abc import Iterator
from typing import ClassVar

from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary, Title, delay_figures
from emu.results.recorder import Recorder

_ROUNDING = 1e-6  # of an event's times


class Discoveries(Metric):
    titles: ClassVar = {"discoveries.delay_ms.mean": Title("Route formation delay", "ms")}

    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._seconds = array("d")
        self._failed = 0
        run.subscribe("discovery", self._note, always=True)

    def _note(self, event: Event) -> None:
        if event["t"] > self.run.end:
            return
        self.run.counts["discoveries"][event["node"], event["outcome"]] += 1
        began = event["t"] - event["seconds"]
        if event["repair"] or began < self.run.scenario.warmup - _ROUNDING:
            return
        if event["outcome"] == "found":
            self._seconds.append(event["seconds"])
        else:
            self._failed += 1

    def figures(self, elapsed: float) -> Summary:
        counts = {"found": len(self._seconds), "failed": self._failed}
        return {"discoveries": counts | {"delay_ms": delay_figures(self._seconds)}}

    def series(self, summary: Summary) -> Iterator[Series]:
        text = "Route discoveries and local repairs ended."
        yield self.counter("discoveries", "route_discoveries", "outcome", text, ("found", "failed"))
