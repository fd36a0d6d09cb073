"""Finding and replacing a message's extensions."""

from typing import TypeVar

from emu_daemon.wire.addresses import Address, packed
from emu_daemon.wire.messages import Custom, Extension, Message, Rerr, Rrep, Rreq

MessageT = TypeVar("MessageT", Rreq, Rrep, Rerr, Custom)


def extension(message: Message, kind: int) -> bytes | None:
    for found in message.extensions:
        if found.type == kind:
            return found.data
    return None


def address_in(message: Message, kind: int) -> Address | None:
    data = extension(message, kind)
    return int.from_bytes(data) if data is not None and len(data) == 4 else None


def with_extension(message: MessageT, kind: int, data: bytes) -> MessageT:
    others: list[Extension] = [found for found in message.extensions if found.type != kind]
    return message._replace(extensions=(*others, Extension(kind, data)))


def with_address(message: MessageT, kind: int, address: Address) -> MessageT:
    return with_extension(message, kind, packed(address))
