"""What every metric is, and the arithmetic that several share."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

from emu.results.recorder import Recorder

Summary: TypeAlias = dict[str, Any]

MOST_LABEL_VALUES = 32  # a plug-in may name its own reasons and causes


class Title(NamedTuple):
    """How a sweep's figures and the report show a number of the summary."""

    text: str
    unit: str = ""  # a ratio with the unit % is shown as a percentage
    more_is_better: bool = False


class Histogram(NamedTuple):
    buckets: Sequence[tuple[float, int]]  # each bound, with the count up to it
    total: float


class Series(NamedTuple):
    """For Prometheus. No label's value may come from a packet."""

    kind: Literal["counter", "gauge", "histogram"]
    name: str
    text: str
    labels: Sequence[str]
    samples: Iterable[tuple[Sequence[str], Any]]


class Metric:
    """One exists for each run. It reads the recorder, and may subscribe to its events."""

    titles: ClassVar[Mapping[str, Title]] = {}  # by dotted summary key

    def __init__(self, run: Recorder) -> None:
        self.run = run

    def figures(self, elapsed: float) -> Summary:
        """Its keys of the summary. `elapsed` is how long the flows were allowed to send."""
        return {}

    def series(self, summary: Summary) -> Iterable[Series]:
        """Another thread calls it while the run goes on, so it copies each table before use."""
        return ()

    @staticmethod
    def lines(summary: Summary) -> Iterable[tuple[str, str]]:
        """Headings and texts for the terminal."""
        return ()

    def counter(
        self, key: str, name: str, label: str, text: str, from_zero: Sequence[str] = ()
    ) -> Series:
        """A counter of the journals, by node. `rate` misses the step by which a series appears,
        so the values in `from_zero` are always there."""
        names, per_unit = self.run.names, 1e6 if key.endswith(("_us", "_uj")) else 1
        totals = {(node, value): 0 for node in names for value in from_zero}
        known = set(from_zero)
        # The table keeps its order, so the same values are the known ones at every scrape.
        for (node, value), count in dict(self.run.counts.get(key, Counter())).items():
            if len(known) < MOST_LABEL_VALUES:
                known.add(value)
            labels = names[node], str(value) if value in known else "other"
            totals[labels] = totals.get(labels, 0) + count
        samples = ((labels, count / per_unit) for labels, count in totals.items())
        return Series("counter", name, text, ["node", label], samples)

    def each_node(self, name: str, text: str, value: Callable[[int], float]) -> Series:
        samples = (((label,), value(node)) for node, label in enumerate(self.run.names))
        return Series("gauge", name, text, ["node"], samples)


def single(name: str, text: str, value: float) -> Series:
    return Series("gauge", name, text, [], [((), value)])


def ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 6) if whole > 0 else None


def shown(value: float | None, form: str, unit: str = "") -> str:
    return "-" if value is None else f"{value:{form}}{unit}"


def delay_figures(seconds: Iterable[float]) -> dict[str, float | None]:
    delays = sorted(seconds)
    if not delays:
        return dict.fromkeys(("mean", "median", "p95"))
    figures = {
        "mean": math.fsum(delays) / len(delays),
        "median": _quantile(delays, 0.5),
        "p95": _quantile(delays, 0.95),
    }
    return {name: round(1000 * delay, 3) for name, delay in figures.items()}


def _quantile(ordered: list[float], share: float) -> float:
    place = share * (len(ordered) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return below + (place % 1) * (above - below)
