"""Perjurers who share a tunnel."""

from typing import Any

from emu.plugins import BROADCAST, Address, Extension, RecentSet, Rrep, Rreq, Verdict
from emu_daemon.attacks.against_vouch.perjury import Perjury
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.wire import Testimony

_MEMORY, _TTL = 10.0, 255


class Conspiracy(Perjury):
    """Every end repeats each request and reply at once, as a neighbour of all the others.

    A suspect hides behind the end that repeats the reply, by spoiling the layers before that one.
    """

    variations = {}, {"excuse": "busy", "shortcuts": True}, {"excuse": "broken", "shortcuts": True}
    least_nodes = 2

    def start(self) -> None:
        super().start()
        self._repeated = RecentSet(self.clock, _MEMORY)
        self._suspects = RecentSet(self.clock, _MEMORY)

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        super().on_request(request, sender)
        return None if request.destination == self.address else self._spread(request)

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        return None if reply.originator == self.address else self._spread(reply)

    def on_accomplice(self, sender: Address, note: Any) -> None:
        self._repeat(note)

    def twist(self, testimony: Testimony, most_links: int) -> Testimony:
        tunnels = tuple((end, 255) for end in self.accomplices)
        testimony = super().twist(testimony, most_links)
        return testimony._replace(links=(tunnels + testimony.links)[:most_links], complete=False)

    def _spread(self, message: Rreq | Rrep) -> Verdict:
        if self._repeat(message):
            for end in self.accomplices:
                self.tell(end, message)
        return Verdict.HANDLED

    def _repeat(self, message: Rreq | Rrep) -> bool:
        number = message.rreq_id if isinstance(message, Rreq) else message.destination_sequence
        if (key := (isinstance(message, Rreq), message.originator, number)) in self._repeated:
            return False
        self._repeated.add(key)
        if self.vouch and isinstance(message, Rreq):
            for suspect in wire.Question.parse(message.extensions[0].data).suspects:
                self._suspects.add((message.originator, suspect))
        elif self.vouch:
            kept = [part for part in message.extensions if not self._betrays(part, message)]
            message = message._replace(extensions=tuple(kept))
        self.relay(message, BROADCAST, _TTL)
        return True

    def _betrays(self, part: Extension, reply: Rreq | Rrep) -> bool:
        is_layer = part.type == wire.TESTIMONY
        return is_layer and (reply.originator, Testimony.parse(part.data).node) in self._suspects
