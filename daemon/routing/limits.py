"""Small containers that keep a router's memory and its sending rate bounded."""

import math
from collections import OrderedDict, deque
from collections.abc import Hashable, Iterator
from typing import Any, Generic, TypeVar

from emu_daemon.host import Clock

ValueT = TypeVar("ValueT")
TABLE_CAPACITY = 16_384


class Recent(Generic[ValueT]):
    """Remembers each key for a fixed time. When it is full, the oldest key goes early."""

    def __init__(self, clock: Clock, lifetime: float = math.inf) -> None:
        self._clock = clock
        self._lifetime = lifetime
        self._entries: OrderedDict[Any, tuple[float, ValueT]] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        entry = self._entries.get(key)
        return entry is not None and entry[0] > self._clock.now()

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: Hashable) -> ValueT | None:
        return self._entries[key][1] if key in self else None

    def items(self) -> list[tuple[Any, ValueT]]:
        now = self._clock.now()
        return [(key, value) for key, (expiry, value) in self._entries.items() if expiry > now]

    def put(self, key: Hashable, value: ValueT) -> ValueT:
        now, entries = self._clock.now(), self._entries
        entries.pop(key, None)
        while entries and (
            len(entries) >= TABLE_CAPACITY or next(iter(entries.values()))[0] <= now
        ):
            entries.popitem(last=False)
        entries[key] = now + self._lifetime, value
        return value

    def discard(self, key: Hashable) -> None:
        self._entries.pop(key, None)


class RecentSet:
    """The same for keys alone."""

    def __init__(self, clock: Clock, lifetime: float = math.inf) -> None:
        self.expiries: OrderedDict[Any, float] = OrderedDict()  # expired ones linger
        self._now = clock.now
        self._lifetime = lifetime
        self._next_purge = 0.0

    def __contains__(self, key: Hashable) -> bool:
        return key in self.expiries and self.expiries[key] > self._now()

    def __iter__(self) -> Iterator[Any]:
        return filter(self.__contains__, self.expiries)

    def add(self, key: Hashable) -> None:
        now, expiries = self._now(), self.expiries
        if key in expiries:
            del expiries[key]
        if now >= self._next_purge:
            self._next_purge = now + self._lifetime / 2
            while expiries and next(iter(expiries.values())) <= now:
                expiries.popitem(last=False)
        if len(expiries) >= TABLE_CAPACITY:
            expiries.popitem(last=False)
        expiries[key] = now + self._lifetime

    def discard(self, key: Hashable) -> None:
        self.expiries.pop(key, None)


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
