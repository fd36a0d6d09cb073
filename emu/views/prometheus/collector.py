"""A run's series as Prometheus's metric families."""

import math
from collections.abc import Callable, Iterator

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from emu.results.metrics.base import Series, Summary
from emu.results.summary import Results


class RunCollector(Collector):
    """The server's threads call it, one at a time."""

    def __init__(self, results: Results, latest_summary: Callable[[], Summary]) -> None:
        self._results = results
        self._latest_summary = latest_summary

    def collect(self) -> Iterator[Metric]:
        return map(_family, self._results.series(self._latest_summary()))


def _family(series: Series) -> Metric:
    name = f"emu_{series.name}"
    if series.kind == "histogram":
        histogram = HistogramMetricFamily(name, series.text, labels=series.labels)
        for labels, (buckets, total) in series.samples:
            histogram.add_metric(labels, [(_bound(b), n) for b, n in buckets], total)
        return histogram
    kind = CounterMetricFamily if series.kind == "counter" else GaugeMetricFamily
    family = kind(name, series.text, labels=series.labels)
    for labels, value in series.samples:
        family.add_metric(labels, value)
    return family


def _bound(value: float) -> str:
    return "+Inf" if value == math.inf else str(value)
