"""A neighbour's signature over a routing message as it sent it, hop count and TTL included."""

from typing import Any, cast

from emu_daemon.keys import SIGNATURE_SIZE, Keys
from emu_daemon.wire import codec
from emu_daemon.wire.extensions import extension
from emu_daemon.wire.messages import Message

EXTENSION = 35
_CONTEXT = b"\x00hop"  # no message starts so, so this cannot pass for an end-to-end signature


def split(message: Message) -> tuple[Message, bytes | None]:
    """The message without a hop's signature, and that signature."""
    signature = extension(message, EXTENSION)
    if signature is not None:
        others = tuple(found for found in message.extensions if found.type != EXTENSION)
        message = cast(Any, message)._replace(extensions=others)  # each kind is a named tuple
    return message, signature


def signed(keys: Keys, payload: bytes, ttl: int) -> bytes:
    try:
        message, _ = split(codec.decode(payload))
    except codec.MalformedError:
        return payload  # an attack's, which no receiver reads as far as a signature
    signature = keys.sign(covered(message, ttl))
    return codec.encode(message) + bytes((EXTENSION, SIGNATURE_SIZE)) + signature


def covered(message: Message, ttl: int) -> bytes:
    return _CONTEXT + bytes((ttl,)) + codec.encode(message)
