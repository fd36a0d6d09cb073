"""A wormhole for the messages by which nodes find their neighbours. It needs no key."""

from dataclasses import dataclass
from typing import Any, ClassVar

from emu.plugins import BROADCAST, Address, Attack, Custom, Envelope, Overheard, RecentSet
from emu_daemon.defences.vouch import wire

_MEMORY = 5.0


@dataclass(frozen=True)
class GhostsOptions:
    greetings: bool = False


class Ghosts(Attack[GhostsOptions]):
    """Each end repeats the hellos that the others hear, under their senders' names."""

    aimed_at: ClassVar[str | None] = "vouch"
    least_nodes = 2
    Options = GhostsOptions
    variations = {}, {"greetings": True}

    def start(self) -> None:
        self._repeated = RecentSet(self.clock, _MEMORY)
        self._near = RecentSet(self.clock, _MEMORY)

    def on_receive(self, incoming: Envelope) -> None:
        message = incoming.message
        if isinstance(message, Custom) and message.kind == wire.HELLO:
            self._spread(message, incoming.neighbour, BROADCAST)

    def on_overheard(self, frame: Overheard) -> None:
        message = frame.message
        if isinstance(message, Custom) and message.kind == wire.GREETING and self.options.greetings:
            self._spread(message, frame.sender, frame.receiver)

    def on_accomplice(self, sender: Address, note: Any) -> None:
        message, author, receiver = note
        is_new = message not in self._repeated
        self._repeated.add(message)
        if is_new and author != self.address and receiver in (BROADCAST, *self._near):
            self.relay(message, receiver, source=author)

    def _spread(self, message: Custom, sender: Address, receiver: Address) -> None:
        if message not in self._repeated:
            self._repeated.add(message)
            self._near.add(sender)
            for end in self.accomplices:
                self.tell(end, (message, sender, receiver))
