"""The one way out for a node's routing messages."""

import math
from collections.abc import Callable
from typing import Any

from emu_daemon.host import Host
from emu_daemon.routing.plugin import Envelope, Plugin, Plugins, Verdict
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.codec import encode, kind_of
from emu_daemon.wire.messages import Message


class Outbox:
    def __init__(self, host: Host, plugins: Plugins) -> None:
        self._host = host
        self._plugins = plugins
        self.last_broadcast = -math.inf
        # Has the last word on a payload and its TTL, unless the node poses as another.
        self.stamp: Callable[[bytes, int], bytes] | None = None

    def send(self, message: Message, neighbour: Address = BROADCAST, ttl: int = 1) -> None:
        self.resume(Envelope(message, neighbour, ttl), None)

    def resume(self, outgoing: Envelope, holder: Plugin[Any] | None) -> None:
        """Go on with a message that a plug-in held back."""
        for plugin in self._plugins.outward_from(holder):
            if plugin.on_send(outgoing) is Verdict.HANDLED:
                return
        self.send_bytes(
            encode(outgoing.message), outgoing.neighbour, outgoing.ttl, outgoing.trailer
        )

    def send_bytes(
        self,
        payload: bytes,
        neighbour: Address,
        ttl: int,
        trailer: bytes = b"",
        source: Address | None = None,
    ) -> None:
        """Past the plug-ins. `source` is for posing as another node."""
        host = self._host
        if neighbour == BROADCAST and source is None:
            self.last_broadcast = host.clock.now()
        host.journal.count("control_sent", kind_of(payload))
        sender = source or host.address
        if self.stamp and sender == host.address:
            payload = self.stamp(payload, ttl)
        host.stack.send_frame(ethernet.control_frame(sender, neighbour, payload, ttl, trailer))
