"""The RREQ flooder."""

from dataclasses import dataclass

from emu_daemon.attacks.base import Attack
from emu_daemon.options import Hops, NodeAddress, PerSecond
from emu_daemon.routing.plugin import Verdict
from emu_daemon.wire.addresses import NETWORK, Address, dotted
from emu_daemon.wire.messages import Rrep

NOBODY = NETWORK + 0xFFFE  # in the lab's network, beyond any node
_UNUSED = range(NETWORK + 0x8000, NOBODY)


@dataclass(frozen=True)
class FloodOptions:
    rate: PerSecond = 10.0
    # A real target does not pass requests on, so it may shield the nodes behind it.
    target: NodeAddress = None
    ttl: Hops = 35
    spoof: bool = False  # each request names another originator, which does not exist


class Flood(Attack[FloodOptions]):
    """Starts network-wide discoveries that it has no use for."""

    Options = FloodOptions

    def start(self) -> None:
        self.repeat(self.options.rate, self._request)

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict | None:
        ours = reply.originator == self.address and reply.destination == self.options.target
        return Verdict.HANDLED if ours else None

    def _request(self) -> None:
        rreq_id, sequence = self.router.next_request()
        originator = self.random.choice(_UNUSED) if self.options.spoof else self.address
        self.router.seen_requests.add((originator, rreq_id))
        request = self.scapy.AODV() / self.scapy.RREQ(
            flags="DU",  # D, so that no cached route ends the flood early
            rreq_id=rreq_id,
            destination=dotted(self.options.target or NOBODY),
            originator=dotted(originator),
            originator_sequence=sequence,
        )
        self.send(request, ttl=self.options.ttl)
