"""What routers and defences refused, and the figures that each defence declares for itself."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from emu.results.metrics.base import Metric, Series, Summary, Title, ratio
from emu_daemon.defences.base import Ratio
from emu_daemon.defences.catalogue import DEFENCES, TALLIES

_RATIOS = {
    name.replace("-", "_"): kind.summary_ratios
    for name, kind in DEFENCES.items()
    if kind.summary_ratios
}


class Defences(Metric):
    titles: ClassVar = {
        f"{defence}.{key}": Title(own.title, "%" * own.percent)
        for defence, ratios in _RATIOS.items()
        for key, own in ratios.items()
    }

    def figures(self, elapsed: float) -> Summary:
        rejected = dict(sorted(self.run.measured_totals("control_rejected").items()))
        return {"rejected": rejected} | {name: self._own(own) for name, own in _RATIOS.items()}

    def _own(self, ratios: Mapping[str, Ratio]) -> Summary | None:
        totals = self.run.measured_totals
        if not any(totals(own.whole.key) for own in ratios.values()):
            return None
        return {
            key: ratio(totals(own.part.key)[own.side], totals(own.whole.key)[own.side])
            for key, own in ratios.items()
        }

    def series(self, summary: Summary) -> Iterator[Series]:
        text = "Routing messages refused."
        yield self.counter("control_rejected", "control_rejected", "reason", text)
        for tally in TALLIES.values():
            if tally.series:
                yield self.counter(tally.key, tally.series, tally.label, tally.text)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if rejected := summary.get("rejected"):
            yield "Rejected", ", ".join(f"{n} {reason}" for reason, n in rejected.items())
