"""How late things happen in a live run."""

import math
from collections import Counter

RADIO, MOBILITY, NODE = "radio", "mobility", "node"
_BUCKETS_PER_MS = 20


class Lag:
    """A histogram of lateness."""

    def __init__(self) -> None:
        self._buckets: Counter[int] = Counter()

    def add(self, seconds: float, times: int = 1) -> None:
        self._buckets[math.ceil(seconds * 1000 * _BUCKETS_PER_MS)] += times

    def take(self) -> Counter[int]:
        buckets, self._buckets = self._buckets, Counter()
        return buckets


def p99_ms(buckets: Counter[int]) -> float | None:
    above = buckets.total() // 100
    for bucket in sorted(buckets, reverse=True):
        above -= buckets[bucket]
        if above < 0:
            return max(0, bucket) / _BUCKETS_PER_MS
    return None
