"""How much the delay varies from one packet of a flow to the next that arrives."""

from collections.abc import Iterator
from typing import ClassVar

from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary, Title, single
from emu.results.recorder import Recorder


class Jitter(Metric):
    titles: ClassVar = {"jitter_ms": Title("Jitter", "ms")}

    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._last_delays: dict[int, float] = {}
        self._steps, self._total = 0, 0.0
        run.subscribe("received", self._note_arrival, always=True)

    def _note_arrival(self, event: Event) -> None:
        if self.run.is_measured(event):
            if (last := self._last_delays.get(event["flow"])) is not None:
                self._steps += 1
                self._total += abs(event["delay"] - last)
            self._last_delays[event["flow"]] = event["delay"]

    def figures(self, elapsed: float) -> Summary:
        return {"jitter_ms": round(1000 * self._total / self._steps, 3) if self._steps else None}

    def series(self, summary: Summary) -> Iterator[Series]:
        if (jitter := summary["jitter_ms"]) is not None:
            text = "The mean change in delay between a flow's arrivals."
            yield single("jitter_seconds", text, jitter / 1000)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if (jitter := summary.get("jitter_ms")) is not None:
            yield "Jitter", f"{jitter:.2f} ms"
