"""The figures of a run, as `summary.json` holds them."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

from emu import __version__
from emu.results.metrics import METRICS
from emu.results.metrics.base import Series, Summary
from emu.results.recorder import Recorder
from emu.spec.scenario import Scenario

Status: TypeAlias = Literal["running", "complete", "interrupted", "failed"]

FORMAT = 1


class Results(Recorder):
    """A recorder with every metric listening."""

    def __init__(self, scenario: Scenario, engine: str, carrier: str | None) -> None:
        super().__init__(scenario)
        self.engine = engine
        self.carrier = carrier
        self._metrics = [metric(self) for metric in METRICS]

    def summary(self, status: Status, elapsed: float) -> Summary:
        """`elapsed` is how long the flows were allowed to send."""
        summary: Summary = {
            "format": FORMAT,
            "version": __version__,
            "name": self.scenario.name,
            "seed": self.scenario.seed,
            "engine": self.engine,
            "carrier": self.carrier,
            "status": status,
            "duration_s": round(elapsed, 3),
            "warmup_s": self.scenario.warmup,
            "time_scale": self.time_scale,
        }
        for metric in self._metrics:
            summary |= metric.figures(elapsed)
        return summary

    def series(self, summary: Summary) -> Iterator[Series]:
        return (series for metric in self._metrics for series in metric.series(summary))
