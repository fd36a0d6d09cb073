"""AODV messages to and from the payload of a UDP datagram."""

import struct
from collections.abc import Callable

from emu_daemon.wire.messages import (
    Alarm,
    Extension,
    Message,
    RepAck,
    Rerr,
    RouteSwitch,
    Rrep,
    RrepAck,
    Rreq,
    Unreachable,
)

RREQ, RREP, RERR, RREP_ACK = 1, 2, 3, 4
ALARM, ROUTE_SWITCH, REP_ACK = 32, 33, 34

_RREQ = struct.Struct("!BBxBIIIII")
_REQUEST_KEY = struct.Struct("!4xI8xI")
_RREP = struct.Struct("!BBBBIIII")
_RERR = struct.Struct("!BBxB")
_UNREACHABLE = struct.Struct("!II")
_RREP_ACK = struct.Struct("!Bx")
_ALARM = struct.Struct("!BxxBIII")
_ROUTE_SWITCH = struct.Struct("!BBxxII")
_REP_ACK = struct.Struct("!BxxxIII")
_KINDS = {RREQ: "rreq", RREP: "rrep", RERR: "rerr", RREP_ACK: "rrep_ack"}
_KINDS |= {ALARM: "alarm", ROUTE_SWITCH: "route_switch", REP_ACK: "rep_ack"}


class MalformedError(ValueError):
    """The peer sent bytes that are not a message."""


def kind_of(payload: bytes) -> str:
    """The name under which an encoded message is counted."""
    if payload[0] == RREP and payload[4:8] == payload[12:16]:
        return "hello"
    return _KINDS.get(payload[0], "other")


def request_key(payload: bytes) -> tuple[int, int] | None:
    """The originator and ID of an encoded request, without the cost of decoding it."""
    if len(payload) < _RREQ.size or payload[0] != RREQ:
        return None
    rreq_id, originator = _REQUEST_KEY.unpack_from(payload)
    return originator, rreq_id


def encode(message: Message) -> bytes:
    extensions = (bytes((kind, len(data))) + data for kind, data in message.extensions)
    return _encode_body(message) + b"".join(extensions)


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
        case Alarm():
            return _ALARM.pack(ALARM, *message[:4])
        case RouteSwitch():
            return _ROUTE_SWITCH.pack(ROUTE_SWITCH, message.switched << 7, *message[1:3])
        case RepAck():
            return _REP_ACK.pack(REP_ACK, *message[:3])


def decode(payload: bytes) -> Message:
    if not payload or payload[0] not in _DECODERS:
        raise MalformedError("unknown message type")
    try:
        return _DECODERS[payload[0]](payload)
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


def _decode_alarm(payload: bytes) -> Alarm:
    return Alarm._make((*_ALARM.unpack_from(payload)[1:], _decode_extensions(payload, _ALARM.size)))


def _decode_route_switch(payload: bytes) -> RouteSwitch:
    _, flags, source, destination = _ROUTE_SWITCH.unpack_from(payload)
    extensions = _decode_extensions(payload, _ROUTE_SWITCH.size)
    return RouteSwitch(flags & 0x80 > 0, source, destination, extensions)


def _decode_rep_ack(payload: bytes) -> RepAck:
    return RepAck._make(
        (*_REP_ACK.unpack_from(payload)[1:], _decode_extensions(payload, _REP_ACK.size))
    )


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
    ALARM: _decode_alarm,
    ROUTE_SWITCH: _decode_route_switch,
    REP_ACK: _decode_rep_ack,
}
