"""Sequence numbers, which roll over at 32 bits (RFC 3561, section 6.1)."""

_MASK = 0xFFFFFFFF


def difference(number: int, other: int) -> int:
    """As a signed 32-bit integer."""
    return ((number - other + 0x80000000) & _MASK) - 0x80000000


def is_newer(number: int, other: int) -> bool:
    return difference(number, other) > 0


def newest(number: int, other: int | None) -> int:
    return other if other is not None and is_newer(other, number) else number


def advanced(number: int, steps: int = 1) -> int:
    return (number + steps) & _MASK
