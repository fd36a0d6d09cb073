"""Watches a user's own plug-in for mistakes that would pass in silence, or show far from it."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from types import MethodType
from typing import Any

from emu_daemon.host import Clock, Timer
from emu_daemon.observing.features import SHORTEST_WINDOW
from emu_daemon.routing.plugin import Envelope, Plugin, Verdict, hooks_of, overrides
from emu_daemon.routing.table import Path
from emu_daemon.wire import codec, ethernet

_MOST_OVERDUE = 20_000
_ORDINARY = 500  # bytes; a longer message may have been padded to make others overflow


def placed(error: Exception, file: str, line: int) -> Exception:
    """For a fault whose traceback may not pass through the file that caused it."""
    vars(error).setdefault("place", (file, line))
    return error


def watch(plugin: Plugin[Any]) -> None:
    for name in hooks_of(type(plugin)):
        if overrides(type(plugin), name) and hasattr(hook := getattr(plugin, name), "__code__"):
            inherited = (vars(base)[name] for base in type(plugin).__mro__ if name in vars(base))
            model = MethodType([*inherited][-1], plugin)
            is_hook = fits(hook, model)
            setattr(plugin, name, _watched(name, hook) if is_hook else _either(hook, model))


def window_of(defence: Any) -> float:
    if isinstance(defence.window, int | float) and SHORTEST_WINDOW <= defence.window < math.inf:
        return defence.window
    code = inspect.unwrap(defence.on_features).__code__
    problem = f"its window is {defence.window!r:.40}; give seconds, {SHORTEST_WINDOW} or more"
    raise placed(ValueError(problem), code.co_filename, code.co_firstlineno)


def fits(method: Callable[..., object], model: Callable[..., object]) -> bool:
    try:
        inspect.signature(method, follow_wrapped=False).bind(*inspect.signature(model).parameters)
    except TypeError:
        return False
    return True


def _either(helper: Callable[..., object], model: Callable[..., object]) -> Callable[..., object]:
    """For a helper that is older than the hook of its name."""
    count = len(inspect.signature(model).parameters)
    return lambda *given, **named: (model if len(given) == count and not named else helper)(
        *given, **named
    )


def _watched(name: str, hook: Any) -> Callable[..., object]:
    place = hook.__code__.co_filename, hook.__code__.co_firstlineno

    @wraps(hook)
    def call(*arguments: Any) -> object:
        envelope = arguments[0] if arguments and isinstance(arguments[0], Envelope) else None
        before = envelope and (envelope.message, envelope.neighbour, envelope.ttl, envelope.trailer)
        result = hook(*arguments)
        try:
            if not (result is True and "accuse" in hook.__code__.co_names):  # it passed that on
                _check_result(name, result, arguments)
            if envelope and before and result is not Verdict.HANDLED:
                _check_change(envelope, Envelope(*before))
        except (TypeError, ValueError) as error:
            raise placed(type(error)(f"{name}: {error}"), *place) from None
        return result

    return call


def _check_result(name: str, result: Any, arguments: tuple[Any, ...]) -> None:
    if name == "authenticate_hop" and not _is_tagged(result, arguments[0]):
        wanted = "the payload as bytes, within the MTU, and with your tag as an extension"
    elif name == "seal" and not (hasattr(result, "extensions") and codec.encode(result)):
        wanted = "the message"
    elif name == "on_arrival" and result is Verdict.HANDLED:
        wanted = "nothing, since it can only watch; `on_transit` can drop"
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


def _is_tagged(result: object, payload: bytes) -> bool:
    if not isinstance(result, bytes):
        return False
    fits_frame = len(result) <= ethernet.LARGEST_CONTROL or len(payload) >= _ORDINARY
    return fits_frame and (_is_message(result) or not _is_message(payload))


def _is_message(payload: bytes) -> bool:
    try:
        codec.decode(payload)
    except codec.MalformedError:
        return False
    return True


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
        self._overdue, self._last = 0, -1.0  # timers in a row for one moment that has come

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer:
        if not isinstance(when, int | float) or when != when or not callable(callback):
            raise TypeError("call_at takes a time, then a function, and then its arguments")
        self._overdue = (self._overdue + 1) * (when == self._last)
        self._last = when if when <= self.now() else -1
        if self._overdue > _MOST_OVERDUE:
            raise ValueError("call_at takes a time, not a delay; give self.clock.now() + the delay")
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
