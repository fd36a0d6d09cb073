"""What the parts of `vouch` share."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from emu.plugins import Address, Clock
from emu_daemon.defences.vouch import wire

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

SILENTLY = "silently"  # an objection to a mere copy, which is not counted


class Part:
    def __init__(self, node: "Vouch") -> None:
        assert node.keys is not None
        self.node = node
        self.keys = node.keys
        self.address = node.address
        self.options = node.options
        self.now = node.clock.now

    def after(self, seconds: float, action: Callable[..., object], *arguments: object) -> None:
        self.node.clock.call_at(self.now() + seconds, action, *arguments)

    def key(self, member: Address) -> bytes:
        shared = self.keys.shared_with(member)
        assert shared is not None
        return shared

    def hop_tag(self, sender: Address, receiver: Address, purpose: bytes, *parts: bytes) -> bytes:
        """For a unicast frame that this node sends or gets."""
        other = receiver if sender == self.address else sender
        return wire.tag(self.key(other), purpose, wire.short(sender), *parts)


class Bucket:
    """Tokens that refill at a steady rate."""

    def __init__(self, clock: Clock, size: float, per_second: float) -> None:
        self._now = clock.now
        self._size, self._rate = size, per_second
        self._tokens, self._since = size, clock.now()

    def has_token(self, tokens: float = 1) -> bool:
        self.add(0)
        return self._tokens >= tokens

    def add(self, tokens: float) -> None:
        refilled = min(self._size, self._tokens + (self._now() - self._since) * self._rate)
        self._tokens, self._since = min(self._size, refilled + tokens), self._now()
