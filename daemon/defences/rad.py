"""Random assessment delay, as Desilva and Boppana use it against floods."""

from dataclasses import dataclass

from emu_daemon.defences.base import Defence
from emu_daemon.options import Count, Seconds
from emu_daemon.routing.limits import Recent
from emu_daemon.routing.plugin import Envelope, Tables, Verdict
from emu_daemon.wire.messages import Rreq


@dataclass(frozen=True)
class RadOptions:
    delay: Seconds = 0.2
    duplicates: Count = 5


class Rad(Defence[RadOptions]):
    """Does not repeat a request that it has heard often."""

    Options = RadOptions
    acts_on_copies = True
    layer = 0

    def start(self) -> None:
        lifetime = self.options.delay + self.router.parameters.path_discovery_time
        self._copies: Recent[int] = Recent(self.clock, lifetime)

    def on_receive(self, incoming: Envelope) -> None:
        if isinstance(request := incoming.message, Rreq):
            key = request.originator, request.rreq_id
            self._copies.put(key, (self._copies.get(key) or 0) + 1)

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        request = outgoing.message
        if not isinstance(request, Rreq) or request.originator == self.address:
            return None
        when = self.clock.now() + self.random.uniform(0, self.options.delay)
        self.clock.call_at(when, self._assess, request, outgoing)
        return Verdict.HANDLED

    def _assess(self, request: Rreq, outgoing: Envelope) -> None:
        duplicates = (self._copies.get((request.originator, request.rreq_id)) or 1) - 1
        if duplicates > self.options.duplicates:
            self.reject("redundant")
        else:
            self.router.outbox.resume(outgoing, self)

    def tables(self) -> Tables:
        return {}
