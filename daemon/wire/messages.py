"""The messages of RFC 3561, section 5, and those that the defences add."""

from typing import NamedTuple, TypeAlias

from emu_daemon.wire.addresses import Address

AODV_PORT = 654
MAX_HOP_COUNT = 255
HELLO_INTERVAL_EXTENSION = 1
FIRST_HOP_EXTENSION, INITIATOR_EXTENSION, WARNING_EXTENSION = 32, 33, 34
FIRST_UNSKIPPABLE_EXTENSION = 128


class Extension(NamedTuple):
    type: int
    data: bytes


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


class Alarm(NamedTuple):
    """MAODV's."""

    hop_count: int
    broadcast_id: int
    accused: Address
    originator: Address
    extensions: tuple[Extension, ...] = ()


class RouteSwitch(NamedTuple):
    """BRRP's: data on this path went unacknowledged."""

    switched: bool  # a node further on has taken another path
    source: Address
    destination: Address
    extensions: tuple[Extension, ...] = ()


class RepAck(NamedTuple):
    """BRRP's: data arrived."""

    source: Address
    destination: Address
    destination_sequence: int
    extensions: tuple[Extension, ...] = ()


Message: TypeAlias = Rreq | Rrep | Rerr | RrepAck | Alarm | RouteSwitch | RepAck


def milliseconds(seconds: float) -> int:
    """A time as it fits a 32-bit field."""
    return max(0, min(round(seconds * 1000), 0xFFFFFFFF))
