"""Delivery, delay and overhead over time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from emu.results.journal import Event
from emu.results.metrics.base import delay_figures, ratio
from emu.views.report.packets import Packet

_MOST_BINS = 120
# A live lab logs `control` this often. A simulation does so each second, on the edges of bins.
_CONTROL_PERIOD = 0.5


def series_of(packets: Iterable[Packet], control: Sequence[Event], end: float) -> dict[str, Any]:
    """A packet counts at the time it was sent. `control` is in order of time."""
    steps = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in steps if end <= step * _MOST_BINS)
    # A last sliver would hold too few packets to mean anything, so it joins the bin before.
    edges = [*range(0, step * max(1, round(end / step)), step), end]
    sent = [0] * (len(edges) - 1)
    delays: list[list[float]] = [[] for _ in sent]
    for packet in packets:
        place = min(int(packet.sent / step), len(sent) - 1)
        sent[place] += 1
        if packet.loss is None:
            delays[place].append(packet.delay)
    figures = [delay_figures(arrived) for arrived in delays]
    return {
        "edges": edges,
        "delivery": [ratio(len(got), count) for got, count in zip(delays, sent, strict=True)],
        "median_ms": [figure["median"] for figure in figures],
        "p95_ms": [figure["p95"] for figure in figures],
        "control": _control_rates(control, edges, step),
    }


def _control_rates(
    events: Sequence[Event], edges: Sequence[float], step: int
) -> dict[str, list[float]]:
    """Messages a second, by kind. Reports that straddle an edge are shared out."""
    bins = len(edges) - 1
    rates: dict[str, list[float]] = defaultdict(lambda: [0.0] * bins)
    before = 0.0
    for event in events:
        stop = max(event["t"], before + 1e-6)
        start, before = max(before, stop - _CONTROL_PERIOD), stop
        for place in range(min(int(start / step), bins - 1), min(math.ceil(stop / step), bins)):
            left, right = edges[place], edges[place + 1]
            if (overlap := min(stop, right) - max(start, left)) > 0:
                for kind, count in event["counts"].items():
                    rates[kind][place] += count * overlap / (stop - start) / (right - left)
    return {kind: [round(rate, 2) for rate in values] for kind, values in rates.items()}
