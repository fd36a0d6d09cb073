"""Says which field of a message cannot be encoded, and what it may hold."""

from collections.abc import Iterator
from typing import Any

_BYTE, _WORD = 255, 2**32 - 1
_RANGES = {"hop_count": (0, _BYTE), "prefix_size": (0, _BYTE), "kind": (96, 127)}


def misfit(message: Any) -> str:
    name = type(message).__name__
    if not hasattr(message, "_asdict") or not hasattr(message, "extensions"):
        return f"a {name} is no message; give an Rreq, Rrep, Rerr or Custom"
    problems = (problem for field in message._asdict().items() for problem in _problems(*field))
    return f"{name}.{next(problems, 'has a field of the wrong type')}"


def _problems(name: str, value: Any) -> Iterator[str]:
    lowest, highest = _RANGES.get(name, (0, _WORD))
    if name == "extensions":
        yield "extensions: each needs a type up to 255 and at most 255 bytes; use with_extension"
    elif name == "unreachable":
        if not _are_entries(value):
            yield "unreachable: give up to 255 pairs of an address and a sequence number"
    elif name == "data":
        if not isinstance(value, bytes):
            yield f"data is {value!r:.40}; give bytes"
    elif not isinstance(value, int) or not lowest <= value <= highest:
        yield f"{name} is {value!r:.40}; give a whole number from {lowest} to {highest}"


def _are_entries(entries: Any) -> bool:
    return (
        isinstance(entries, tuple | list)
        and len(entries) <= _BYTE
        and all(isinstance(entry, tuple) and len(entry) == 2 for entry in entries)
        and all(isinstance(n, int) and 0 <= n <= _WORD for entry in entries for n in entry)
    )
