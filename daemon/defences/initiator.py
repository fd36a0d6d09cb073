"""The extension by which a reply names the node that made it. Several defences use it."""

from emu_daemon.wire.addresses import Address
from emu_daemon.wire.extensions import address_in, with_address
from emu_daemon.wire.messages import Message, Rrep

INITIATOR_EXTENSION = 33


def initiated_by(node: Address, message: Message) -> Message:
    """A reply gets `node` as its initiator, unless it names one."""
    if (
        not isinstance(message, Rrep)
        or message.is_hello
        or address_in(message, INITIATOR_EXTENSION)
    ):
        return message
    return with_address(message, INITIATOR_EXTENSION, node)
