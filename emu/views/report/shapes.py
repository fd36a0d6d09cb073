"""Checks that what a file holds has the shape that the page relies on."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from emu.errors import error_at, quoted
from emu.views.report.files import RESTORE, text_of

_LARGEST = 2**53  # beyond it, a browser's numbers are no longer exact
_KINDS = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}


class Maybe(NamedTuple):
    """It may be null or absent."""

    shape: Any


class Each(NamedTuple):
    """A mapping from any names to values of one shape."""

    shape: Any


class Place:
    """x, y and perhaps a height."""


class MisshapenError(ValueError):
    def __init__(self, place: str, expected: str) -> None:
        subject = quoted(place.lstrip(".")) if place else "it"
        super().__init__(f"{subject} should be {expected}")


def shaped(value: Any, shape: Any, place: str = "") -> Any:
    """The parts of `value` that `shape` names. `[shape]` is a list, and a tuple a fixed one."""
    if isinstance(shape, type):
        if not _is_a(value, shape):
            raise MisshapenError(place, _KINDS[shape])
        return value
    if isinstance(shape, Place):
        shape = (float,) * (3 if isinstance(value, list) and len(value) == 3 else 2)
    if isinstance(shape, Maybe):
        return None if value is None else shaped(value, shape.shape, place)
    if isinstance(shape, dict | Each):
        if not isinstance(value, dict):
            raise MisshapenError(place, "a mapping")
        parts = shape if isinstance(shape, dict) else dict.fromkeys(value, shape.shape)
        return {str(k): shaped(value.get(k), part, f"{place}.{k}") for k, part in parts.items()}
    if not isinstance(value, list):
        raise MisshapenError(place, "a list")
    if isinstance(shape, tuple) and len(shape) != len(value):
        raise MisshapenError(place, f"a list of {len(shape)}")
    return [
        shaped(item, shape[index % len(shape)], f"{place}[{index}]")
        for index, item in enumerate(value)
    ]


def _is_a(value: Any, kind: type) -> bool:
    if kind is int or kind is float:
        return type(value) in (int, kind) and abs(value) <= _LARGEST
    return type(value) is kind


def document_of(path: Path, value: Any, shape: dict[str, Any], newest: int) -> dict[str, Any]:
    """The format is checked first, since a later one may have another shape."""
    try:
        if (found := shaped(value, {"format": int})["format"]) > newest:
            problem = f"it has format {found}, and this version reads format {newest}; upgrade emu"
            raise error_at(path, None, problem)
        return dict(shaped(value, shape))
    except MisshapenError as error:
        raise error_at(path, None, f"{error}; {RESTORE}") from None


def json_in(path: Path) -> Any:
    try:
        return json.loads(text_of(path))
    except (ValueError, RecursionError) as error:
        line = error.lineno if isinstance(error, json.JSONDecodeError) else None
        raise error_at(path, line, f"the JSON is damaged; {RESTORE}") from None
