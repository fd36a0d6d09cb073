"""The messages of RFC 3561, section 5."""

from typing import NamedTuple, Protocol

from emu_daemon.wire.addresses import Address

AODV_PORT = 654
MAX_HOP_COUNT = 255
HELLO_INTERVAL_EXTENSION = 1
FIRST_HOP_EXTENSION = 32
FIRST_UNSKIPPABLE_EXTENSION = 128
CUSTOM_KINDS = range(96, 128)


class Extension(NamedTuple):
    type: int
    data: bytes


class Message(Protocol):
    """One of those below, or one that a defence declares."""

    @property
    def extensions(self) -> tuple[Extension, ...]: ...


class Rreq(NamedTuple):
    hop_count: int
    rreq_id: int
    destination: Address
    destination_sequence: int
    originator: Address
    originator_sequence: int
    join: bool = False
    repair: bool = False
    gratuitous: bool = False
    destination_only: bool = False
    unknown_sequence: bool = False
    extensions: tuple[Extension, ...] = ()


class Rrep(NamedTuple):
    hop_count: int
    destination: Address
    destination_sequence: int
    originator: Address
    lifetime_ms: int
    repair: bool = False
    ack_required: bool = False
    prefix_size: int = 0
    extensions: tuple[Extension, ...] = ()

    @property
    def is_hello(self) -> bool:
        return self.destination == self.originator


class Unreachable(NamedTuple):
    destination: Address
    sequence: int


class Rerr(NamedTuple):
    unreachable: tuple[Unreachable, ...]
    no_delete: bool = False
    extensions: tuple[Extension, ...] = ()


class RrepAck(NamedTuple):
    extensions: tuple[Extension, ...] = ()


class Custom(NamedTuple):
    """A plug-in's own message. Its kind is its type on the wire."""

    kind: int
    data: bytes = b""
    extensions: tuple[Extension, ...] = ()


def milliseconds(seconds: float) -> int:
    """A time as it fits a 32-bit field."""
    return max(0, min(round(seconds * 1000), 0xFFFFFFFF))
