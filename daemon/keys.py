"""A member's keys: Ed25519 for signatures, and X25519 for a secret with each other member."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from nacl import bindings
from nacl.exceptions import BadSignatureError

from emu_daemon.wire.addresses import Address

SIGNATURE_SIZE = 64
Work = Literal["sign", "verify"]


@dataclass(frozen=True, slots=True)
class Keys:
    secret: bytes
    public: Mapping[Address, bytes]  # of every member of the network
    _shared: dict[Address, bytes] = field(default_factory=dict, compare=False)
    charge: Callable[[Work], None] | None = None  # on a slow device

    def sign(self, data: bytes) -> bytes:
        self._spend("sign")
        return bindings.crypto_sign(data, self.secret)[:SIGNATURE_SIZE]

    def verify(self, node: Address, data: bytes, signature: bytes) -> bool:
        """False too for a node that is no member."""
        key = self.public.get(node)
        if key is None or len(signature) != SIGNATURE_SIZE:
            return False
        self._spend("verify")
        return _opens(signature + data, key)

    def shared_with(self, node: Address) -> bytes | None:
        """32 bytes that only these two members can work out."""
        if node not in self._shared and node in self.public:
            self._spend("verify")
            self._shared[node] = bindings.crypto_box_beforenm(
                bindings.crypto_sign_ed25519_pk_to_curve25519(self.public[node]),
                bindings.crypto_sign_ed25519_sk_to_curve25519(self.secret),
            )
        return self._shared.get(node)

    def _spend(self, work: Work) -> None:
        if self.charge is not None:
            self.charge(work)


@lru_cache(maxsize=256)  # the nodes of one process often check the same bytes
def _opens(signed: bytes, public_key: bytes) -> bool:
    try:
        bindings.crypto_sign_open(signed, public_key)
    except BadSignatureError:
        return False
    return True
