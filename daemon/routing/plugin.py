"""The hooks through which an attack or a defence changes what a router does."""

from enum import Enum, auto

from daemon.wire.addresses import Address
from daemon.wire.messages import Rrep, Rreq


class Verdict(Enum):
    CONTINUE = auto()
    HANDLED = auto()  # the router, and any later plug-in, does no more with it


class Plugin:
    def on_request(self, request: Rreq, sender: Address) -> Verdict:
        """The first copy of a request, before the router answers or forwards it."""
        return Verdict.CONTINUE

    def on_reply(self, reply: Rrep, sender: Address) -> Verdict:
        """A reply other than a hello, before the router believes it."""
        return Verdict.CONTINUE

    def on_transit(self, packet: bytes) -> Verdict:
        """Another node's data: all of it after `Router.divert_transit`, else what has no route."""
        return Verdict.CONTINUE
