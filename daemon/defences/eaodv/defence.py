"""What a node signs, and what it checks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from emu_daemon.defences.base import Defence
from emu_daemon.defences.eaodv import previous_hop, signatures
from emu_daemon.defences.eaodv.signatures import Seal, Signable, hashed, seal_of
from emu_daemon.keys import Keys
from emu_daemon.routing.plugin import Envelope, Named, Tables, Verdict
from emu_daemon.wire.addresses import Address
from emu_daemon.wire.messages import Message, Rerr, Rrep, Rreq, Unreachable


@dataclass(frozen=True)
class EaodvOptions:
    authenticate_hops: bool = False  # the paper assumes it, and does not say how


class Eaodv(Defence[EaodvOptions]):
    """Signatures and hash chains.

    Like its paper, it drops a forgery and accuses nobody.
    """

    Options = EaodvOptions
    needs_keys = True
    layer = 1
    _keys: Keys

    @classmethod
    def requirements(cls, options: EaodvOptions) -> Mapping[str, object]:
        return {"destination_only": True, "update_requests": False, "fresh_replies": True}

    def start(self) -> None:
        assert self.router.host.keys is not None
        self._keys = self.router.host.keys

    def authenticate_hop(self, payload: bytes, neighbour: Address, ttl: int) -> bytes:
        return (
            previous_hop.signed(self._keys, payload, ttl)
            if self.options.authenticate_hops
            else payload
        )

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        message, signature = previous_hop.split(incoming.message)
        if self.options.authenticate_hops:
            if signature is None:
                return self.reject("unsigned_hop")
            covered = previous_hop.covered(message, incoming.ttl)
            if not self._keys.verify(incoming.neighbour, covered, signature):
                return self.reject("bad_hop_signature")
        incoming.message = message
        if not isinstance(message, Signable):
            return None
        seal = seal_of(message)
        if seal is None:
            return self.reject("unsigned")
        author = _author(message, incoming.neighbour)
        if seal.public_key != self._keys.public.get(author):
            return self.reject("wrong_key")
        if not signatures.is_authentic(message, seal, author, self._keys):
            return self.reject("bad_signature")
        if isinstance(message, Rerr):
            incoming.message = self._with_own_numbers(message)
        elif not seal.counts(message.hop_count):
            return self.reject("bad_hash_chain")
        return None

    def may_answer_from(self, route: object) -> bool:
        return False  # only a destination can sign its number

    def _with_own_numbers(self, error: Rerr) -> Rerr:
        """The sender signed those in it, not the destinations."""
        known = ((node, self.router.table.sequence_of(node)) for node, _ in error.unreachable)
        return error._replace(unreachable=tuple(Unreachable(node, n or 0) for node, n in known))

    def seal(self, message: Message, ttl: int) -> Message:
        if not isinstance(message, Signable):
            return message
        seal = Seal(self._keys.public[self.address])
        if not isinstance(message, Rerr):
            seed = self.random.randbytes(signatures.HASH_SIZE)
            top, current = hashed(seed, ttl), hashed(seed, message.hop_count)
            seal = seal._replace(max_hop_count=ttl, top_hash=top, hash=current)
        return signatures.signed(message, seal, self._keys)

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        message = outgoing.message
        if not isinstance(message, Rreq | Rrep) or (seal := seal_of(message)) is None:
            return super().on_send(outgoing)
        received = _hops_counted(seal)
        hops = max(message.hop_count, received + 1)
        if hops > seal.max_hop_count:
            return Verdict.HANDLED
        onward = seal._replace(hash=hashed(seal.hash, hops - received))
        outgoing.message = signatures.with_seal(message._replace(hop_count=hops), onward)
        return None

    def tables(self) -> Tables:
        own = {"node": Named(self.address), "public_key": self._keys.public[self.address].hex()}
        return {"key": [own | {"keys_known": len(self._keys.public)}]}


def _author(message: Signable, sender: Address) -> Address:
    match message:
        case Rreq():
            return message.originator
        case Rrep():
            return message.destination
    return sender


@lru_cache(maxsize=1024)
def _hops_counted(seal: Seal) -> int:
    value, hops = seal.hash, seal.max_hop_count
    while value != seal.top_hash and hops > 0:
        value, hops = hashed(value, 1), hops - 1
    return hops
