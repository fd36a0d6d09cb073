"""Messages beyond RFC 3561. The codec, the scapy layer and the dissector follow a declaration."""

import struct
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from emu_daemon.wire.messages import Message

ClassT = TypeVar("ClassT", bound=type[Message])

# A layout has a letter for each part that follows the type.
RESERVED, FLAG, BYTE, NUMBER, ADDRESS = "x?BIA"
_TOP_BIT = 0x80  # of a flag's byte


class Part(NamedTuple):
    name: str
    letter: str
    offset: int
    size: int


class Declaration:
    def __init__(self, number: int, name: str, title: str, layout: str, kind: Any) -> None:
        self.number, self.name, self.title, self.kind = number, name, title, kind
        self._layout = layout
        self._letters = layout.replace(RESERVED, "")
        self._struct = struct.Struct("!B" + layout.replace(FLAG, BYTE).replace(ADDRESS, NUMBER))
        self.size = self._struct.size

    def parts(self) -> Iterator[Part]:
        """Reserved bytes have no name."""
        names, offset = iter(self.kind._fields), 1
        for letter in self._layout:
            size = 4 if letter in (NUMBER, ADDRESS) else 1
            yield Part("" if letter == RESERVED else next(names), letter, offset, size)
            offset += size

    def pack(self, message: Any) -> bytes:
        values = zip(self._letters, message, strict=False)
        return self._struct.pack(
            self.number,
            *(_TOP_BIT * value if letter == FLAG else value for letter, value in values),
        )

    def unpack(self, payload: bytes) -> list[int]:
        values = zip(self._letters, self._struct.unpack_from(payload)[1:], strict=True)
        return [value >= _TOP_BIT if letter == FLAG else value for letter, value in values]


BY_NUMBER: dict[int, Declaration] = {}
BY_CLASS: dict[type, Declaration] = {}


def message(number: int, name: str, title: str, layout: str) -> Callable[[ClassT], ClassT]:
    """For a named tuple whose last field is `extensions`. It is counted under `name`."""

    def declare(kind: ClassT) -> ClassT:
        BY_NUMBER[number] = BY_CLASS[kind] = Declaration(number, name, title, layout, kind)
        return kind

    return declare
