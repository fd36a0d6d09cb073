"""How many of the flows' packets arrived, how soon, and at what rate."""

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

from emu.results.journal import Event
from emu.results.ledger import FlowLedger
from emu.results.metrics.base import Metric, Summary, Title, delay_figures, ratio, shown
from emu.results.recorder import Recorder


class Delivery(Metric):
    titles: ClassVar = {
        "pdr": Title("Delivery", "%", more_is_better=True),
        "delay_ms.mean": Title("Mean delay", "ms"),
        "delay_ms.median": Title("Median delay", "ms"),
        "throughput_kbps": Title("Throughput", "kbit/s", more_is_better=True),
    }

    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        scenario = run.scenario
        periods = [
            (flow.start, end, flow.stop)
            for number, flow in enumerate(scenario.flows)
            if (end := flow.end(scenario.end, scenario.random("flow", number)))
            > max(flow.start, scenario.warmup)
        ]
        starts, ends, stops = zip(*periods or [(math.inf, 0.0, 0.0)], strict=True)
        self._start, self._end, self._stop = (
            max(min(starts), scenario.warmup),
            max(ends),
            max(stops),
        )
        self._timely_bytes = 0
        run.subscribe("received", self._note_arrival)

    def _note_arrival(self, event: Event) -> None:
        """A flow that ends by its count lasts until its last packet has arrived."""
        if event["t"] <= self._stop and self.run.is_measured(event):
            self._timely_bytes += self.run.scenario.flows[event["flow"]].size
            self._end = max(self._end, event["t"])

    def figures(self, elapsed: float) -> Summary:
        kilobits, seconds = 8 * self._timely_bytes / 1000, min(elapsed, self._end) - self._start
        return delivery_of(self.run.measured) | {"throughput_kbps": ratio(kilobits, seconds)}

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if summary["sent"]:
            packets = f"{summary['received']} of {summary['sent']} packets"
            yield "Delivered", f"{summary['pdr']:.1%} ({packets})"
        if summary["received"]:
            delays = summary["delay_ms"].items()
            yield "Delay", ", ".join(f"{name} {ms:.2f} ms" for name, ms in delays)
            yield "Throughput", shown(summary["throughput_kbps"], ".1f", " kbit/s")
            yield "Mean hops", f"{summary['mean_hops']:.2f}"


def delivery_of(flows: Sequence[FlowLedger]) -> Summary:
    sent, received = sum(flow.sent for flow in flows), sum(flow.received for flow in flows)
    return {
        "sent": sent,
        "received": received,
        "pdr": ratio(received, sent),
        "delay_ms": delay_figures(delay for flow in flows for delay in flow.delays),
        "mean_hops": ratio(sum(flow.hops for flow in flows), received),
    }
