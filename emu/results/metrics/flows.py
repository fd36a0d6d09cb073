"""Each flow by itself. However many there are, the nodes bound the number of series."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from emu.results.metrics.base import Histogram, Metric, Series, Summary
from emu.results.metrics.delivery import delivery_of
from emu.results.recorder import Recorder

_NAMED_FLOWS_PER_NODE = 2
_DELAY_BOUNDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, math.inf)
_LABELS = ("flow", "source", "destination")


class Flows(Metric):
    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        names = run.names
        self._keys = [
            (str(number), names[flow.source], names[flow.destination])
            if number < _NAMED_FLOWS_PER_NODE * len(names)
            else ("other", names[flow.source], "")
            for number, flow in enumerate(run.scenario.flows)
        ]
        self._buckets = {source: [0] * len(_DELAY_BOUNDS) for _, source, _ in self._keys}
        self._total_delay = dict.fromkeys(self._buckets, 0.0)
        self._delays_seen = [0] * len(self._keys)

    def figures(self, elapsed: float) -> Summary:
        names, flows = self.run.names, zip(self.run.scenario.flows, self.run.measured, strict=True)
        return {
            "flows": [
                {"from": names[flow.source], "to": names[flow.destination], **delivery_of([ledger])}
                for flow, ledger in flows
            ]
        }

    def series(self, summary: Summary) -> Iterator[Series]:
        self._take_new_delays()
        sent, received = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
        for key, ledger, arrived in zip(self._keys, self.run.flows, self._delays_seen, strict=True):
            sent[key] += ledger.sent
            received[key] += arrived
        text = "Packets that a flow offered."
        yield Series("counter", "flow_sent_packets", text, _LABELS, sent.items())
        text = "Packets that arrived."
        yield Series("counter", "flow_received_packets", text, _LABELS, received.items())
        delays = (((source,), self._histogram(source)) for source in self._buckets)
        text = "The delay of packets that arrived."
        yield Series("histogram", "flow_delay_seconds", text, ["source"], delays)

    def _histogram(self, source: str) -> Histogram:
        buckets = zip(_DELAY_BOUNDS, accumulate(self._buckets[source]), strict=True)
        return Histogram(list(buckets), self._total_delay[source])

    def _take_new_delays(self) -> None:
        for number, (_, source, _) in enumerate(self._keys):
            new = self.run.flows[number].delays[self._delays_seen[number] :]
            self._delays_seen[number] += len(new)
            self._total_delay[source] += sum(new)
            for delay in new:
                self._buckets[source][bisect_left(_DELAY_BOUNDS, delay)] += 1
