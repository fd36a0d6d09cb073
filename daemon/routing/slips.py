"""Watches a user's own plug-in for mistakes that would pass in silence, or show far from it."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from emu_daemon.host import Clock, Timer
from emu_daemon.routing.plugin import Envelope, Plugin, Verdict, hooks_of, overrides
from emu_daemon.routing.table import Path
from emu_daemon.wire import ethernet

_ORDINARY = 500  # bytes; a longer message may have been padded to make others overflow


def placed(error: Exception, file: str, line: int) -> Exception:
    """For a fault whose traceback may not pass through the file that caused it."""
    vars(error).setdefault("place", (file, line))
    return error


def watch(plugin: Plugin[Any]) -> None:
    for name in hooks_of(type(plugin)):
        if overrides(type(plugin), name) and hasattr(hook := getattr(plugin, name), "__code__"):
            setattr(plugin, name, _watched(name, hook))


def _watched(name: str, hook: Any) -> Callable[..., object]:
    place = hook.__code__.co_filename, hook.__code__.co_firstlineno

    @wraps(hook)
    def call(*arguments: Any) -> object:
        envelope = arguments[0] if arguments and isinstance(arguments[0], Envelope) else None
        before = envelope and (envelope.message, envelope.neighbour, envelope.ttl, envelope.trailer)
        result = hook(*arguments)
        try:
            _check_result(name, result)
            if envelope and before and result is not Verdict.HANDLED:
                _check_change(envelope, Envelope(*before))
        except (TypeError, ValueError) as error:
            raise placed(type(error)(f"{name}: {error}"), *place) from None
        return result

    return call


def _check_result(name: str, result: object) -> None:
    if name == "authenticate_hop" and not isinstance(result, bytes):
        wanted = "the payload as bytes"
    elif name == "seal" and not hasattr(result, "extensions"):
        wanted = "the message"
    elif name == "tables" and not _are_tables(result):
        wanted = 'lists of rows by title, such as {"seen": [{"count": 1}]}'
    elif name == "may_answer_from" and result is None:
        wanted = "True or False"
    elif name == "choose_path" and not isinstance(result, Path | None):
        wanted = "one of the paths, or nothing"
    elif name.startswith("on_") and _says_something(result):
        wanted = "Verdict.HANDLED, or nothing"
    else:
        return
    raise TypeError(f"it returned {result!r:.60}; return {wanted}")


def _says_something(result: object) -> bool:
    return bool(result) and not isinstance(result, Verdict) and not hasattr(result, "cancel")


def _are_tables(tables: Any) -> bool:
    return hasattr(tables, "items") and all(
        isinstance(rows, list | tuple) and all(hasattr(row, "items") for row in rows)
        for rows in tables.values()
    )


def _check_change(after: Envelope, before: Envelope) -> None:
    if after != before:
        size = len(after.payload()) + len(after.trailer)
        if size > ethernet.LARGEST_CONTROL and len(before.payload()) < _ORDINARY:
            raise ValueError(ethernet.too_long(size))


class WatchedClock:
    """A timer that fails is laid to the line that set it."""

    def __init__(self, clock: Clock, file: str) -> None:
        self.now = clock.now
        self._clock = clock
        self._file = file

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer:
        if not isinstance(when, int | float) or when != when or not callable(callback):
            raise TypeError("call_at takes a time, then a function, and then its arguments")
        frame = inspect.currentframe()
        while frame and frame.f_code.co_filename != self._file:
            frame = frame.f_back
        return self._clock.call_at(when, self._fire, frame.f_lineno if frame else 0, callback, args)

    def _fire(self, line: int, callback: Callable[..., object], args: tuple[Any, ...]) -> None:
        try:
            callback(*args)
        except Exception as error:
            placed(error, self._file, line)
            raise
