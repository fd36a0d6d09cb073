"""What an engine hands to a daemon: a clock, a network stack, a journal and randomness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from random import Random
from typing import Any, Protocol

from emu_daemon.keys import Keys
from emu_daemon.wire.addresses import Address

WEAKEST_SIGNAL = -64.4  # dBm that a radio decodes. ns-2's: 0.28 W after 250 m of two-ray ground


class Drop(StrEnum):
    """Why a node gave up a data packet."""

    ATTACKER = "attacker"
    NO_ROUTE = "no_route"
    LINK_BREAK = "link_break"
    BUFFER_FULL = "buffer_full"
    TTL_EXPIRED = "ttl_expired"
    NODE_DOWN = "node_down"
    AWAITING_ROUTE = "awaiting_route"  # still buffered when the run ended


class Timer(Protocol):
    def cancel(self) -> None: ...


class Clock(Protocol):
    """Scenario time, in seconds."""

    def now(self) -> float: ...

    def call_at(self, when: float, callback: Callable[..., object], *args: Any) -> Timer: ...


class Stack(Protocol):
    """The node's IP stack. It forwards data by itself over the routes set here."""

    def send_frame(self, frame: bytes) -> None:
        """Put an Ethernet frame on the air as it is."""

    def set_route(self, destination: Address, next_hop: Address) -> None: ...

    def delete_route(self, destination: Address) -> None: ...

    def send_packet(self, packet: bytes) -> None:
        """Send an IP packet as it is: over a route, or to a program on this node."""

    def divert_transit(self, divert: bool) -> None:
        """Hand other nodes' data to the router even where a route exists."""

    def divert_own(self, divert: bool) -> None:
        """The same for the data of this node's programs."""

    def show_arrivals(self, show: bool) -> None:
        """Give the daemon each data frame that arrives, whole."""

    def withhold_arrivals(self, withhold: bool) -> None:
        """Do nothing else with those frames, which may then be of `ROOMY_MTU`."""

    def deliver(self, packet: bytes) -> None:
        """Give a withheld packet to this node's programs."""

    def queued(self) -> int:
        """The frames that wait for the radio."""


class Journal(Protocol):
    """Where a node says what it did. It cannot be read from."""

    def record(self, event: str, **details: object) -> None: ...

    def count(self, counter: str, label: str, amount: int = 1) -> None: ...

    def dropped(self, packet: bytes, cause: str) -> None: ...


class Tunnel(Protocol):
    """Off the air, between the nodes that run one attack."""

    def ends(self, attack: str) -> Sequence[Address]: ...

    def send(self, sender: Address, receiver: Address, attack: str, data: bytes) -> None: ...


@dataclass(frozen=True, slots=True)
class Host:
    address: Address
    clock: Clock
    stack: Stack
    journal: Journal
    random: Random
    keys: Keys | None = None
    tunnel: Tunnel | None = None
