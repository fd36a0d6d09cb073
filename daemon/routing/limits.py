"""Small containers that keep a router's memory and its sending rate bounded."""

from collections import OrderedDict, deque
from collections.abc import Hashable

from daemon.host import Clock

TABLE_CAPACITY = 16_384


class RecentSet:
    """Remembers each key for a fixed time. When it is full, the oldest key goes early."""

    def __init__(self, clock: Clock, lifetime: float) -> None:
        self._clock = clock
        self._lifetime = lifetime
        self._expiry: OrderedDict[Hashable, float] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        expiry = self._expiry.get(key)
        return expiry is not None and expiry > self._clock.now()

    def __len__(self) -> int:
        return len(self._expiry)

    def add(self, key: Hashable) -> None:
        now, expiry = self._clock.now(), self._expiry
        expiry.pop(key, None)
        while expiry and (len(expiry) >= TABLE_CAPACITY or next(iter(expiry.values())) <= now):
            expiry.popitem(last=False)
        expiry[key] = now + self._lifetime

    def discard(self, key: Hashable) -> None:
        self._expiry.pop(key, None)


class RateLimit:
    """At most so many uses in any one second."""

    def __init__(self, per_second: int) -> None:
        self._uses: deque[float] = deque(maxlen=per_second)

    def next_free(self, now: float) -> float:
        if len(self._uses) != self._uses.maxlen:
            return now
        return max(now, self._uses[0] + 1)

    def try_use(self, now: float) -> bool:
        if self.next_free(now) > now:
            return False
        self._uses.append(now)
        return True
