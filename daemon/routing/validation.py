"""Messages that parse, but that a router must not act on."""

from emu_daemon.wire.addresses import Address, is_unicast
from emu_daemon.wire.messages import FIRST_UNSKIPPABLE_EXTENSION, MAX_HOP_COUNT, Message, Rrep, Rreq


def is_other_node(address: Address, own_address: Address) -> bool:
    return address != own_address and is_unicast(address)


def objection_to(message: Message, sender: Address, own_address: Address) -> str | None:
    """The reason to reject a message, if there is one."""
    if not is_other_node(sender, own_address):
        return "bad_address"
    for extension in message.extensions:
        if extension.type >= FIRST_UNSKIPPABLE_EXTENSION:
            return "unknown_extension"
    if isinstance(message, Rreq | Rrep):
        if not (is_unicast(message.destination) and is_unicast(message.originator)):
            return "bad_address"
        if message.hop_count == MAX_HOP_COUNT:
            return "hop_count"
    if isinstance(message, Rrep) and message.is_hello and message.destination != sender:
        return "bad_address"
    return None
