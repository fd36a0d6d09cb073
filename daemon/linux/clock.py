"""Scenario time on a real machine."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Any

from daemon.host import Timer


class WallClock:
    """Stands at 0 until `epoch`, a moment of the monotonic clock that all processes share."""

    def __init__(self, scale: float) -> None:
        self.scale = scale
        self.epoch = math.inf

    def now(self) -> float:
        elapsed = time.monotonic() - self.epoch
        return elapsed / self.scale if elapsed > 0 else 0.0

    def monotonic_at(self, when: float) -> float:
        return self.epoch + when * self.scale


class LoopClock(WallClock):
    """With asyncio's timers. It tells `on_lag` how late each of them ran."""

    def __init__(self, scale: float, on_lag: Callable[[float], None]) -> None:
        super().__init__(scale)
        self._on_lag = on_lag

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer:
        loop = asyncio.get_running_loop()
        when = max(when, self.now())
        return loop.call_at(self.monotonic_at(when), self._fire, when, callback, args)

    async def sleep_until(self, when: float) -> None:
        await asyncio.sleep(self.monotonic_at(when) - time.monotonic())
        self._on_lag(self.now() - when)

    def _fire(self, when: float, callback: Callable[..., object], args: tuple[Any, ...]) -> None:
        self._on_lag(self.now() - when)
        callback(*args)
