"""Whether a live run kept up with its own clock."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

RADIO, MOBILITY, NODE = "radio", "mobility", "node"
# In scenario time. A frame takes about 3 ms on the air, movement is looked at every 50 ms,
# and AODV allows 40 ms for a hop.
LIMITS_MS = {RADIO: 5.0, MOBILITY: 50.0, NODE: 20.0}
_WHAT_RAN_LATE = {RADIO: "frames", MOBILITY: "link changes", NODE: "node timers"}
_BUCKETS_PER_MS = 20


class Lag:
    """A histogram of lateness."""

    def __init__(self) -> None:
        self._buckets: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        self._buckets[math.ceil(seconds * 1000 * _BUCKETS_PER_MS)] += 1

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


def verdict(
    lags: Mapping[str, Counter[int]], host_drops: int, failed_nodes: list[str], time_scale: float
) -> dict[str, Any]:
    p99 = {source: p99_ms(lags.get(source, Counter())) for source in LIMITS_MS}
    late = {source: lag for source, lag in p99.items() if lag and lag >= LIMITS_MS[source]}
    problems = [
        f"1% of {_WHAT_RAN_LATE[source]} were {lag:g} ms late or more "
        f"(the limit is {LIMITS_MS[source]:g} ms)"
        for source, lag in late.items()
    ]
    if host_drops:
        problems.append(f"the host, not the radio model, dropped {host_drops} packets")
    suggestion = None
    if problems:
        # A backlog grows without bound, so a great lag says little about how much is missing.
        excess = max((lag / LIMITS_MS[source] for source, lag in late.items()), default=1)
        suggestion = time_scale * min(4, max(2, math.ceil(excess)))
    if failed_nodes:
        problems.append(f"these nodes died or hung: {', '.join(failed_nodes)}")
    return {
        "ok": not problems,
        "lag_p99_ms": p99_ms(sum(lags.values(), Counter())) or 0.0,
        **{f"{source}_lag_p99_ms": lag for source, lag in p99.items()},
        "host_drops": host_drops,
        "failed_nodes": failed_nodes,
        "problems": problems,
        "suggested_time_scale": suggestion,
    }
