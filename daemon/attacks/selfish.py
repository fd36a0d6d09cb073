"""The selfish node."""

from emu.plugins import Address, Rreq, Verdict
from emu_daemon.attacks.sink import Sink, SinkOptions


class Selfish(Sink[SinkOptions]):
    """Uses the network, but relays no requests, and drops the data that still comes."""

    Options = SinkOptions

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        return None if request.destination == self.address else Verdict.HANDLED
