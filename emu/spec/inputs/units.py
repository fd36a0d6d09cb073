"""Numbers with units. Each reader raises a ValueError that says what it would accept."""

import math
import re
import unicodedata
from decimal import Decimal

_QUANTITY = re.compile(r"([-+]?(?:\d[\d_]{0,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,3})?) *(.*)")

_TIME = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), "1"),
    **dict.fromkeys(("ms", "msec"), "1e-3"),
    **dict.fromkeys(("us", "usec", "\N{GREEK SMALL LETTER MU}s"), "1e-6"),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), "60"),
    **dict.fromkeys(("h", "hour", "hours"), "3600"),
}
_BIT_RATE = {
    prefix + unit: factor
    for prefix, factor in (("", "1"), ("k", "1e3"), ("m", "1e6"), ("g", "1e9"))
    for unit in ("bit", "bits", "bit/s", "bits/s", "bps", "b/s")
} | {"": "1"}


def _read(text: str, units: dict[str, str], expected: str) -> float:
    plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
    match = _QUANTITY.fullmatch(plain)
    if match is None or match[2].lower() not in units:
        raise ValueError(expected)
    # In decimal, so that 2.5ms and 0.0025s are the very same float.
    value = float(Decimal(match[1].replace("_", "")) * Decimal(units[match[2].lower()]))
    if not math.isfinite(value):
        raise ValueError(expected)
    return value


def _is_bare(text: str) -> bool:
    return text.strip()[-1] in "0123456789."


def number(text: str) -> float:
    return _read(text, {"": "1"}, "a number, such as 4 or 0.5")


def whole_number(text: str) -> int:
    expected = "a whole number"
    value = _read(text, {"": "1"}, expected)
    if not value.is_integer():
        raise ValueError(expected)
    return int(value)


def seconds(text: str) -> float:
    return _read(text, _TIME, "a time, such as 30s, 500ms or 2min")


def latency(text: str) -> float:
    """A time that must have its unit: other tools read a bare delay as milliseconds."""
    value = seconds(text)
    if value and _is_bare(text):
        raise ValueError("a time with its unit, such as 5ms")
    return value


def metres(text: str) -> float:
    return _read(text, {"": "1", "m": "1", "km": "1000"}, "a distance in metres, such as 250")


def speed(text: str) -> float:
    return _read(text, {"": "1", "m/s": "1"}, "a speed in metres a second, such as 10")


def frequency(text: str) -> float:
    units = dict.fromkeys(("", "/s", "pps", "hz"), "1")
    return _read(text, units, "a number for each second, such as 4")


def bits_per_second(text: str) -> float:
    expected = "a rate in bits, such as 2mbit or 500 kbit/s"
    if re.search(r"B(ps|/s)$", text.strip()):
        raise ValueError(f"{expected} (a capital B would mean bytes)")
    return _read(text, _BIT_RATE, expected)


def share(text: str) -> float:
    """A percentage, or a fraction below 1. A bare 1 could mean either 1% or all."""
    expected = "a percentage from 0% to 100%, with its % sign"
    value = _read(text, {"": "1", "%": "0.01"}, expected)
    if not 0 <= value <= 1 or (value == 1 and _is_bare(text)):
        raise ValueError(expected)
    return value


def as_percent(value: float) -> str:
    """Text that `share` reads back as the very same float."""
    percent = Decimal(str(value)).scaleb(2)
    return f"{percent:e}%" if 0 < value < 1e-9 else f"{percent:f}%"


def joules(text: str) -> float:
    units = {"": "1", "j": "1", "mj": "1e-3", "kj": "1e3", "wh": "3600"}
    return _read(text, units, "joules, such as 100")


def watts(text: str) -> float:
    return _read(text, {"": "1", "w": "1", "mw": "1e-3"}, "watts, such as 0.66 or 660mW")


def decibels(text: str) -> float:
    return _read(text, {"": "1", "db": "1"}, "decibels, such as 4")
