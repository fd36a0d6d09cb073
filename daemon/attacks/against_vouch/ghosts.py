"""A wormhole for the messages by which nodes find their neighbours. It needs no key."""

from typing import Any, ClassVar

from emu.plugins import BROADCAST, Address, Attack, Custom, Envelope, Overheard, RecentSet
from emu_daemon.defences.vouch import wire

_MEMORY = 5.0


class Ghosts(Attack[Any]):
    """Each end repeats the hellos and greetings that any end hears, under their senders' names."""

    aimed_at: ClassVar[str | None] = "vouch"

    def start(self) -> None:
        self._repeated = RecentSet(self.clock, _MEMORY)
        self._near = RecentSet(self.clock, _MEMORY)
        self._greetings = RecentSet(self.clock, 0.5)

    def on_receive(self, incoming: Envelope) -> None:
        message = incoming.message
        if isinstance(message, Custom) and message.kind == wire.HELLO:
            if message not in self._repeated:
                self._near.add(incoming.neighbour)
            self._spread(message, incoming.neighbour, BROADCAST)

    def on_overheard(self, frame: Overheard) -> None:
        message = frame.message
        if isinstance(message, Custom) and message.kind == wire.GREETING:
            self._spread(message, frame.sender, frame.receiver)

    def on_accomplice(self, sender: Address, note: Any) -> None:
        self._repeat(*note)

    def _spread(self, message: Custom, sender: Address, receiver: Address) -> None:
        if self._repeat(message, sender, receiver):
            for end in self.accomplices:
                self.tell(end, (message, sender, receiver))

    def _repeat(self, message: Custom, sender: Address, receiver: Address) -> bool:
        seen = self._repeated if receiver == BROADCAST else self._greetings
        if message in seen or sender == self.address:
            return False
        seen.add(message)
        if receiver == BROADCAST or receiver in self._near:
            self.relay(message, receiver, source=sender)
        return True
