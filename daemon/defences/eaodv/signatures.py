"""SAODV's single-signature extensions (draft-guerrero-manet-saodv-06), with Ed25519 and SHA-256."""

import struct
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple, TypeAlias

from emu_daemon.keys import SIGNATURE_SIZE, Keys
from emu_daemon.wire import codec
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.extensions import extension
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Extension, Rerr, Rrep, Rreq

Signable: TypeAlias = Rreq | Rrep | Rerr

EXTENSIONS = {Rreq: 64, Rrep: 65, Rerr: 68}
HASH_SIZE = 32
_SHA256, _ED25519 = 4, 128
_CHAIN_HEAD = struct.Struct("!BB32sB3x32s")
_ERROR_HEAD = struct.Struct("!2xB3x32s")


class Seal(NamedTuple):
    """A RERR's has no hash chain."""

    public_key: bytes
    signature: bytes = b""
    max_hop_count: int = 0
    top_hash: bytes = b""
    hash: bytes = b""

    def head(self) -> bytes:
        if not self.top_hash:
            return _ERROR_HEAD.pack(_ED25519, self.public_key)
        return _CHAIN_HEAD.pack(
            _SHA256, self.max_hop_count, self.top_hash, _ED25519, self.public_key
        )

    def counts(self, hop_count: int) -> bool:
        """Whether the hash is the one that belongs to this many hops."""
        left = self.max_hop_count - hop_count
        return left >= 0 and hashed(self.hash, left) == self.top_hash


@lru_cache(maxsize=1024)  # the nodes of one process walk the same chains
def hashed(value: bytes, times: int) -> bytes:
    for _ in range(times):
        value = sha256(value).digest()
    return value


def seal_of(message: Signable) -> Seal | None:
    """None if there is none, or it uses another layout or algorithm."""
    data = extension(message, EXTENSIONS[type(message)]) or b""
    if isinstance(message, Rerr):
        if len(data) != _ERROR_HEAD.size + SIGNATURE_SIZE:
            return None
        seal = Seal(_ERROR_HEAD.unpack_from(data)[1], data[_ERROR_HEAD.size :])
    else:
        if len(data) != _CHAIN_HEAD.size + SIGNATURE_SIZE + HASH_SIZE:
            return None
        _, most_hops, top_hash, _, key = _CHAIN_HEAD.unpack_from(data)
        seal = Seal(
            key, data[_CHAIN_HEAD.size : -HASH_SIZE], most_hops, top_hash, data[-HASH_SIZE:]
        )
    return seal if data.startswith(seal.head()) else None


def with_seal(message: Signable, seal: Seal) -> Signable:
    kind = EXTENSIONS[type(message)]
    others = [found for found in message.extensions if found.type != kind]
    sealed = Extension(kind, seal.head() + seal.signature + seal.hash)
    return message._replace(extensions=(*others, sealed))


def signed(message: Signable, seal: Seal, keys: Keys) -> Signable:
    signature = keys.sign(_covered(message, seal))
    return with_seal(message, seal._replace(signature=signature))


def is_authentic(message: Signable, seal: Seal, author: Address, keys: Keys) -> bool:
    return keys.verify(author, _covered(message, seal), seal.signature)


def _covered(message: Signable, seal: Seal) -> bytes:
    """All but what a relay may change."""
    kind = EXTENSIONS[type(message)]
    fixed = tuple(e for e in message.extensions if e.type not in (kind, FIRST_HOP_EXTENSION))
    match message:
        case Rreq():
            message = message._replace(hop_count=0, repair=False)
        case Rrep():
            message = message._replace(hop_count=0, repair=False, ack_required=False)
    return codec.encode(message._replace(extensions=fixed)) + bytes((kind,)) + seal.head()
