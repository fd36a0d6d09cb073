"""The flows' metrics, in a number of series that the nodes bound however many flows there are."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from prometheus_client.core import HistogramMetricFamily, Metric

from emu.results.recorder import Recorder
from emu.views.prometheus.families import counter

NAMED_FLOWS_PER_NODE = 2
_DELAY_BOUNDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0)
_BOUND_LABELS = (*map(str, _DELAY_BOUNDS), "+Inf")
_LABELS = ("flow", "source", "destination")


@dataclass
class _Histogram:
    buckets: list[int] = field(default_factory=lambda: [0] * len(_BOUND_LABELS))
    total: float = 0.0


class FlowMetrics:
    def __init__(self, recorder: Recorder) -> None:
        names, self._ledgers = recorder.names, recorder.flows
        self._keys = [
            (str(number), names[flow.source], names[flow.destination])
            if number < NAMED_FLOWS_PER_NODE * len(names)
            else ("other", names[flow.source], "")
            for number, flow in enumerate(recorder.scenario.flows)
        ]
        self._delays = {source: _Histogram() for _, source, _ in self._keys}
        self._delays_seen = [0] * len(self._keys)

    def collect(self) -> Iterator[Metric]:
        self._take_new_delays()
        sent, received = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
        for key, ledger, arrived in zip(self._keys, self._ledgers, self._delays_seen, strict=True):
            sent[key] += ledger.sent
            received[key] += arrived
        yield counter("flow_sent_packets", "Packets that a flow offered.", _LABELS, sent.items())
        yield counter("flow_received_packets", "Packets that arrived.", _LABELS, received.items())
        delays = HistogramMetricFamily(
            "emu_flow_delay_seconds", "The delay of packets that arrived.", labels=["source"]
        )
        for source, histogram in self._delays.items():
            buckets = list(zip(_BOUND_LABELS, accumulate(histogram.buckets), strict=True))
            delays.add_metric([source], buckets, histogram.total)
        yield delays

    def _take_new_delays(self) -> None:
        for number, (_, source, _) in enumerate(self._keys):
            histogram = self._delays[source]
            new = self._ledgers[number].delays[self._delays_seen[number] :]
            self._delays_seen[number] += len(new)
            histogram.total += sum(new)
            for delay in new:
                histogram.buckets[bisect_left(_DELAY_BOUNDS, delay)] += 1
