"""What `vouch` puts on the air. Parsers raise `MalformedError`."""

import math
import struct
from collections.abc import Iterable, Sequence
from hashlib import blake2s
from typing import NamedTuple

from emu.plugins import NETWORK, Address, Extension, MalformedError, Message, fingerprint, ttl_of

HELLO, GREETING, RECEIPT = 120, 121, 122  # message kinds
QUESTION, PROOF, TESTIMONY, SIGNATURE = 40, 41, 42, 43  # extensions

TAG_SIZE, SEAL_SIZE, NAME_SIZE, PROOF_SIZE, SIGNATURE_SIZE = 4, 8, 8, 16, 64
MOST_HOPS, BATCH_SIZE, MOST_SUSPECTS, HELLO_NEIGHBOURS = 48, 16, 16, 8
MOST_NEARBY = 4  # of a route's nodes, around one. A route that winds more is meant to fill the air
CLOCK_SKEW = 2.0  # between two clocks that are each good to a second
SCOUT_PORT = 0  # which no program can have
PATIENCE_UNIT, WAIT_UNIT = 0.001, 0.01

_LABEL = struct.Struct("!6sHBB")
_QUESTION = struct.Struct(f"!I{PROOF_SIZE}s?")
_TESTIMONY = struct.Struct("!HBHB")
_LINK = struct.Struct("!HB")
_CLOSES, _SURVEY, _INDEX = 0x80, 0x40, 0x0F
_BUSY, _BROKEN, _COMPLETE, _CONVINCED = 0x80, 0x40, 0x20, 0x10
_BEST = 0x0F
_MOST_LINKS = 24
_ROOM = 1300  # bytes for all the testimony in one message
BARE_TESTIMONY = 2 + _TESTIMONY.size + TAG_SIZE


def tag(key: bytes, purpose: bytes, *parts: bytes, size: int = TAG_SIZE) -> bytes:
    return blake2s(b"".join(parts), key=key, person=purpose, digest_size=size).digest()


def short(*nodes: Address) -> bytes:
    """Members share the first half of their addresses."""
    return struct.pack(f"!{len(nodes)}H", *(node & 0xFFFF for node in nodes))


def _nodes(data: bytes) -> tuple[Address, ...]:
    if len(data) % 2:
        raise MalformedError("half an address")
    return tuple(NETWORK + node for node in struct.unpack(f"!{len(data) // 2}H", data))


def stamp(now: float) -> int:
    return int(1000 * now) % 2**32


def is_fresh(stamped: int, now: float, age: float) -> bool:
    seconds = ((stamp(now) - stamped + 2**31) % 2**32 - 2**31) / 1000
    return -CLOCK_SKEW <= seconds <= age + CLOCK_SKEW


class Hello(NamedTuple):
    stamp: int
    neighbours: tuple[Address, ...]

    def pack(self) -> bytes:
        return self.stamp.to_bytes(4) + short(*self.neighbours)

    @classmethod
    def parse(cls, data: bytes) -> "Hello":
        if not 4 <= len(data) <= 4 + 2 * HELLO_NEIGHBOURS:
            raise MalformedError("no hello")
        return cls(int.from_bytes(data[:4]), _nodes(data[4:]))


class Label(NamedTuple):
    """Follows each data packet. The tag of the hop follows it in turn."""

    number: int  # when the source first had the packet, in microseconds
    batch: int
    place: int  # in its batch
    closes: bool  # asks for a receipt
    survey: bool  # asks for lists of neighbours too
    patience: int  # for each hop
    relays: tuple[Address, ...]
    seal: bytes = b""  # from the source to the destination

    def pack(self) -> bytes:
        flags = _CLOSES * self.closes | _SURVEY * self.survey | self.place
        head = _LABEL.pack(self.number.to_bytes(6), self.batch, flags, self.patience)
        return head + short(*self.relays) + self.seal

    @classmethod
    def parse(cls, data: bytes) -> "Label":
        if not 0 <= len(data) - _LABEL.size - SEAL_SIZE < 2 * MOST_HOPS:
            raise MalformedError("no label")
        number, batch, flags, patience = _LABEL.unpack_from(data)
        asks = flags & _INDEX, flags & _CLOSES > 0, flags & _SURVEY > 0
        relays = _nodes(data[_LABEL.size : -SEAL_SIZE])
        return cls(int.from_bytes(number), batch, *asks, patience, relays, data[-SEAL_SIZE:])

    def sealed(self, key: bytes, packet: bytes) -> "Label":
        covered = fingerprint(packet), self._replace(seal=b"").pack()
        return self._replace(seal=tag(key, b"seal", *covered, size=SEAL_SIZE))

    def digest(self, packet: bytes, hops_made: int) -> bytes:
        """The same at each hop, unless the packet, its TTL or its label was changed."""
        first_ttl = (ttl_of(packet) + hops_made).to_bytes(2)
        return tag(b"", b"digest", fingerprint(packet), first_ttl, self.pack(), size=16)


def batch_name(route: Sequence[Address], batch: int) -> bytes:
    return tag(b"", b"batch", short(*route), batch.to_bytes(2), size=NAME_SIZE)


def turns(hops_left: int) -> int:
    """A node nearer to the source waits longer, so that the furthest witness speaks first."""
    return hops_left + 4


def wait_for(patience: int, hops_left: int) -> float:
    return patience * PATIENCE_UNIT * turns(hops_left)


class Question(NamedTuple):
    """The signed part of a request."""

    stamp: int
    riddle: bytes  # the hash of a proof that only the destination can give
    wide: bool  # answer by a flood
    suspects: tuple[Address, ...] = ()

    def pack(self) -> bytes:
        return _QUESTION.pack(self.stamp, self.riddle, self.wide) + short(*self.suspects)

    @classmethod
    def parse(cls, data: bytes) -> "Question":
        if not 0 <= len(data) - _QUESTION.size <= 2 * MOST_SUSPECTS:
            raise MalformedError("no question")
        stamped, riddle, wide = _QUESTION.unpack_from(data)
        return cls(stamped, riddle, wide, _nodes(data[_QUESTION.size :]))


def riddle_of(proof: bytes) -> bytes:
    return tag(b"", b"riddle", proof, size=PROOF_SIZE)


def rating(quality: float, seconds_left: float) -> int:
    """A link in one byte: the share of hellos heard, and how long it will last. 255 is the best."""
    return round(quality * _BEST) << 4 | int(min(seconds_left, _BEST))


def quality_of(rated: int) -> float:
    return (rated >> 4) / _BEST


def seconds_left_of(rated: int) -> float:
    return math.inf if rated & _BEST == _BEST else rated & _BEST


class Testimony(NamedTuple):
    """What one node tells the source, in a reply or a receipt."""

    node: Address
    passed: int = 0  # a bit for each packet of the batch that it passed on, or took
    busy: bool = False
    broken: bool = False  # its link to the next hop
    links: tuple[tuple[Address, int], ...] = ()  # neighbours, with their ratings
    complete: bool = False  # it has no others
    waited: int = 0  # from passing on the batch's last packet until this
    convinced: bool = False  # that its next hop drops data, so it needs no more audits

    def pack(self) -> bytes:
        flags = _BUSY * self.busy | _BROKEN * self.broken | _COMPLETE * self.complete
        flags |= _CONVINCED * self.convinced
        links = b"".join(_LINK.pack(node & 0xFFFF, rated) for node, rated in self.links)
        return _TESTIMONY.pack(self.node & 0xFFFF, flags, self.passed, self.waited) + links

    @classmethod
    def parse(cls, layer: bytes) -> "Testimony":
        links = layer[_TESTIMONY.size : -TAG_SIZE]
        if len(layer) < _TESTIMONY.size + TAG_SIZE or len(links) % _LINK.size:
            raise MalformedError("no testimony")
        node, flags, passed, waited = _TESTIMONY.unpack_from(layer)
        listed = tuple((NETWORK + other, rated) for other, rated in _LINK.iter_unpack(links))
        busy, broken, complete = (flags & flag > 0 for flag in (_BUSY, _BROKEN, _COMPLETE))
        rest = listed[:_MOST_LINKS], complete, waited, flags & _CONVINCED > 0
        return cls(NETWORK + node, passed, busy, broken, *rest)

    def layer(self, key: bytes, about: bytes, inner: Sequence[bytes]) -> bytes:
        """Its tag covers the layers before it, so nobody can change one without being located."""
        body = self.pack()
        return body + layer_tag(key, about, inner, body)


def layer_tag(key: bytes, about: bytes, inner: Sequence[bytes], body: bytes) -> bytes:
    return tag(key, b"layer", about, *(bytes((len(part),)) + part for part in (*inner, body)))


def about_batch(name: bytes, digests: dict[int, bytes], passed: int) -> bytes:
    """Not sent: a node that passed on a changed packet gets a tag that the source refuses."""
    return name + b"".join(digests.get(n, b"") for n in range(BATCH_SIZE) if passed >> n & 1)


def layers_of(message: Message) -> list[bytes]:
    """The one from furthest away comes first."""
    return [data for kind, data in message.extensions if kind == TESTIMONY]


def as_extensions(layers: Iterable[bytes]) -> tuple[Extension, ...]:
    return tuple(Extension(TESTIMONY, layer) for layer in layers)


def most_links(hops: int) -> int:
    """That each node on a path of this length has room to list."""
    return min(_MOST_LINKS, (_ROOM // hops - BARE_TESTIMONY) // _LINK.size)


def largest_layer(hops: int) -> int:
    return _TESTIMONY.size + most_links(hops) * _LINK.size + TAG_SIZE
