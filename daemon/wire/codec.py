"""AODV messages to and from the payload of a UDP datagram."""

import struct
from collections.abc import Callable
from functools import lru_cache

from emu_daemon.wire import declared
from emu_daemon.wire.addresses import Address, packed
from emu_daemon.wire.limits import misfit
from emu_daemon.wire.messages import (
    CUSTOM_KINDS,
    Custom,
    Extension,
    Message,
    Rerr,
    Rrep,
    RrepAck,
    Rreq,
    Unreachable,
)

RREQ, RREP, RERR, RREP_ACK = 1, 2, 3, 4

_RECENT = 256  # the nodes of one process often hear the same bytes
_RREQ = struct.Struct("!BBxBIIIII")
_REQUEST_KEY = struct.Struct("!4xI8xI")
_RREP = struct.Struct("!BBBBIIII")
_RERR = struct.Struct("!BBxB")
_UNREACHABLE = struct.Struct("!II")
_RREP_ACK = struct.Struct("!Bx")
_CUSTOM = struct.Struct("!BxH")
_KINDS = {RREQ: "rreq", RREP: "rrep", RERR: "rerr", RREP_ACK: "rrep_ack"}
_KINDS |= dict.fromkeys(CUSTOM_KINDS, "custom")


class MalformedError(ValueError):
    """The peer sent bytes that are not a message."""


def kind_of(payload: bytes) -> str:
    """The name under which an encoded message is counted."""
    if payload[0] == RREP and payload[4:8] == payload[12:16]:
        return "hello"
    if payload[0] in _KINDS:
        return _KINDS[payload[0]]
    return declared.BY_NUMBER[payload[0]].name if payload[0] in declared.BY_NUMBER else "other"


def as_hello(payload: bytes, sender: Address) -> bytes:
    """For a broadcast with a TTL of 1. Section 6.9 gives a hello no originator, so any will do;
    from here on a hello is known by having its sender there."""
    if len(payload) < _RREP.size or payload[0] != RREP or payload[3:8] != b"\0" + packed(sender):
        return payload
    return payload[:12] + payload[4:8] + payload[16:]


@lru_cache(maxsize=_RECENT)
def request_key(payload: bytes) -> tuple[int, int] | None:
    """The originator and ID of an encoded request, without the cost of decoding it."""
    if len(payload) < _RREQ.size or payload[0] != RREQ:
        return None
    rreq_id, originator = _REQUEST_KEY.unpack_from(payload)
    return originator, rreq_id


def encode(message: Message) -> bytes:
    try:
        extensions = (bytes((kind, len(data))) + data for kind, data in message.extensions)
        return _encode_body(message) + b"".join(extensions)
    except (struct.error, ValueError, TypeError, KeyError, AttributeError):
        raise ValueError(misfit(message)) from None


def _encode_body(message: Message) -> bytes:
    match message:
        case Rreq():
            flags = (
                message.join << 7
                | message.repair << 6
                | message.gratuitous << 5
                | message.destination_only << 4
                | message.unknown_sequence << 3
            )
            return _RREQ.pack(RREQ, flags, *message[:6])
        case Rrep():
            flags = message.repair << 7 | message.ack_required << 6
            return _RREP.pack(RREP, flags, message.prefix_size, *message[:5])
        case Rerr():
            entries = b"".join(_UNREACHABLE.pack(*entry) for entry in message.unreachable)
            return _RERR.pack(RERR, message.no_delete << 7, len(message.unreachable)) + entries
        case RrepAck():
            return _RREP_ACK.pack(RREP_ACK)
        case Custom() if message.kind in CUSTOM_KINDS:
            return _CUSTOM.pack(message.kind, len(message.data)) + message.data
    return declared.BY_CLASS[type(message)].pack(message)


@lru_cache(maxsize=_RECENT)
def decode(payload: bytes) -> Message:
    if not payload:
        raise MalformedError("empty message")
    try:
        return _DECODERS.get(payload[0], _decode_declared)(payload)
    except struct.error:
        raise MalformedError("truncated message") from None


def _decode_rreq(payload: bytes) -> Rreq:
    _, flags, hops, rreq_id, destination, wanted, originator, offered = _RREQ.unpack_from(payload)
    return Rreq(
        hops,
        rreq_id,
        destination,
        wanted,
        originator,
        offered,
        flags & 0x80 > 0,
        flags & 0x40 > 0,
        flags & 0x20 > 0,
        flags & 0x10 > 0,
        flags & 0x08 > 0,
        _decode_extensions(payload, _RREQ.size),
    )


def _decode_rrep(payload: bytes) -> Rrep:
    _, flags, prefix, hops, destination, sequence, originator, lifetime = _RREP.unpack_from(payload)
    return Rrep(
        hops,
        destination,
        sequence,
        originator,
        lifetime,
        flags & 0x80 > 0,
        flags & 0x40 > 0,
        prefix & 0x1F,
        _decode_extensions(payload, _RREP.size),
    )


def _decode_rerr(payload: bytes) -> Rerr:
    _, flags, count = _RERR.unpack_from(payload)
    if count == 0:
        raise MalformedError("RERR without a destination")
    end = _RERR.size + count * _UNREACHABLE.size
    unreachable = tuple(
        Unreachable(*_UNREACHABLE.unpack_from(payload, offset))
        for offset in range(_RERR.size, end, _UNREACHABLE.size)
    )
    return Rerr(unreachable, flags & 0x80 > 0, _decode_extensions(payload, end))


def _decode_rrep_ack(payload: bytes) -> RrepAck:
    _RREP_ACK.unpack_from(payload)
    return RrepAck(_decode_extensions(payload, _RREP_ACK.size))


def _decode_custom(payload: bytes) -> Custom:
    kind, size = _CUSTOM.unpack_from(payload)
    (data,) = struct.unpack_from(f"{size}s", payload, _CUSTOM.size)
    return Custom(kind, data, _decode_extensions(payload, _CUSTOM.size + size))


def _decode_declared(payload: bytes) -> Message:
    if (layout := declared.BY_NUMBER.get(payload[0])) is None:
        raise MalformedError("unknown message type")
    values = layout.unpack(payload)
    message: Message = layout.kind(*values, _decode_extensions(payload, layout.size))
    return message


def _decode_extensions(payload: bytes, offset: int) -> tuple[Extension, ...]:
    extensions = []
    while offset < len(payload):
        kind, length = struct.unpack_from("!BB", payload, offset)
        (data,) = struct.unpack_from(f"{length}s", payload, offset + 2)
        extensions.append(Extension(kind, data))
        offset += 2 + length
    return tuple(extensions)


_DECODERS: dict[int, Callable[[bytes], Message]] = {
    RREQ: _decode_rreq,
    RREP: _decode_rrep,
    RERR: _decode_rerr,
    RREP_ACK: _decode_rrep_ack,
    **dict.fromkeys(CUSTOM_KINDS, _decode_custom),
}
