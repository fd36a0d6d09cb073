"""What BRRP adds on the wire."""

from typing import NamedTuple

from emu_daemon.wire import declared
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Extension

WARNING_EXTENSION = 34


@declared.message(33, "route_switch", "Route Switch", "?xxAA")
class RouteSwitch(NamedTuple):
    """Data on this path went unacknowledged."""

    switched: bool  # a node further on has taken another path
    source: Address
    destination: Address
    extensions: tuple[Extension, ...] = ()


@declared.message(34, "rep_ack", "Data Acknowledgment", "xxxAAI")
class RepAck(NamedTuple):
    """Data arrived."""

    source: Address
    destination: Address
    destination_sequence: int
    extensions: tuple[Extension, ...] = ()
