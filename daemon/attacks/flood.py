"""The RREQ flooder: starts network-wide discoveries that it has no use for."""

from dataclasses import dataclass

from daemon.attacks.base import Attack
from daemon.host import Timer
from daemon.options import Hops, NodeAddress, PerSecond
from daemon.routing.plugin import Verdict
from daemon.wire.addresses import BROADCAST, NETWORK, Address, dotted
from daemon.wire.messages import Rrep

NOBODY = NETWORK + 0xFFFE  # in the lab's network, beyond any node


@dataclass(frozen=True)
class FloodOptions:
    rate: PerSecond = 10.0
    # A real target does not pass requests on, so it may shield the nodes behind it.
    target: NodeAddress = None
    ttl: Hops = 35


class Flood(Attack[FloodOptions]):
    Options = FloodOptions
    _timer: Timer

    def start(self) -> None:
        clock = self.router.host.clock
        self._timer = clock.call_at(clock.now(), self._request, clock.now(), 0)

    def stop(self) -> None:
        self._timer.cancel()

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict:
        ours = reply.originator == self.router.address and reply.destination == self.options.target
        return Verdict.HANDLED if ours else Verdict.CONTINUE

    def _request(self, began: float, number: int) -> None:
        rreq_id, sequence = self.router.next_request()
        request = self.layer.AODV() / self.layer.RREQ(
            flags="DU",  # D, so that no cached route ends the flood early
            rreq_id=rreq_id,
            destination=dotted(self.options.target or NOBODY),
            originator=dotted(self.router.address),
            originator_sequence=sequence,
        )
        self.send(request, BROADCAST, self.options.ttl)
        when = began + (number + 1) / self.options.rate
        self._timer = self.router.host.clock.call_at(when, self._request, began, number + 1)
