"""The selfish node."""

from typing import Any

from emu.plugins import Address, Attack, Rreq, Verdict


class Selfish(Attack[Any]):
    """Uses the network, but relays no requests, so that no route leads through it."""

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        return None if request.destination == self.address else Verdict.HANDLED
