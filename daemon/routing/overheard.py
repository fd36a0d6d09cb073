"""A frame that a node's radio decoded, though it was meant for another."""

from contextlib import suppress
from typing import NamedTuple

from emu_daemon.wire import codec, ethernet
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Message


class Overheard(NamedTuple):
    sender: Address
    receiver: Address
    packet: bytes  # IP
    message: Message | None  # the routing message in the packet, if there is one
    signal: float | None  # dBm; a link that a file lists has none


def overheard(frame: bytes, signal: float | None) -> Overheard | None:
    if (packet := ethernet.packet_in(frame)) is None:
        return None
    message = None
    if control := ethernet.control_in(frame):
        with suppress(codec.MalformedError):
            message = codec.decode(control[0])
    return Overheard(
        ethernet.sender_of(frame), ethernet.receiver_of(frame), packet, message, signal
    )
