"""Scenario time on a real machine."""

import asyncio
import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

from emu_daemon.host import Timer

_ROUNDING = 0.0005  # uvloop rounds to the nearest millisecond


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


class _Alarm:
    __slots__ = ("args", "callback", "when")

    def __init__(self, when: float, callback: Callable[..., object], args: tuple[Any, ...]) -> None:
        self.when, self.args = when, args
        self.callback: Callable[..., object] | None = callback

    def cancel(self) -> None:
        self.callback = None


class LoopClock(WallClock):
    """With the event loop's timers, but never early. It tells `on_lag` how late each ran."""

    def __init__(self, scale: float, on_lag: Callable[[float], None]) -> None:
        super().__init__(scale)
        self._on_lag = on_lag

    @cached_property
    def _loop(self) -> asyncio.AbstractEventLoop:
        return asyncio.get_running_loop()

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer:
        alarm = _Alarm(max(when, self.now()), callback, args)
        self._set(alarm)
        return alarm

    async def sleep_until(self, when: float) -> None:
        while (left := self.monotonic_at(when) - time.monotonic()) > 0:
            await asyncio.sleep(left + _ROUNDING)
        await asyncio.sleep(0)  # a flow that is behind must not starve the daemon
        self._on_lag(self.now() - when)

    def _set(self, alarm: _Alarm) -> None:
        left = self.monotonic_at(alarm.when) - time.monotonic()
        self._loop.call_later(left + _ROUNDING if left > 0 else 0, self._ring, alarm)

    def _ring(self, alarm: _Alarm) -> None:
        if alarm.callback is None:
            return
        lag = self.now() - alarm.when
        if lag < 0:
            self._set(alarm)
        else:
            self._on_lag(lag)
            alarm.callback(*alarm.args)
