"""The one way out for a node's routing messages."""

import math
from collections.abc import Callable
from typing import Any

from emu_daemon.host import Host
from emu_daemon.routing.plugin import Envelope, Plugin, Plugins, Verdict, check_delivery
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import BROADCAST, Address
from emu_daemon.wire.codec import encode, kind_of
from emu_daemon.wire.messages import Message


class Outbox:
    def __init__(self, host: Host, plugins: Plugins) -> None:
        self._host = host
        self._plugins = plugins
        self.last_broadcast = -math.inf
        # Each has a word on every payload that goes out under this node's name.
        self.stamps: list[Callable[[bytes, Address, int], bytes]] = []

    def send(self, message: Message, neighbour: Address = BROADCAST, ttl: int = 1) -> None:
        outgoing = Envelope(message, neighbour, ttl)
        if (size := len(outgoing.payload())) > ethernet.LARGEST_CONTROL:
            raise ValueError(ethernet.too_long(size))
        self.resume(outgoing, None)

    def pass_on(self, message: Message, neighbour: Address, ttl: int) -> None:
        """For a message from another node, who may have made it too long on purpose."""
        self.resume(Envelope(message, neighbour, ttl), None)

    def resume(self, outgoing: Envelope, holder: Plugin[Any] | None) -> None:
        """Go on with a message that a plug-in held back."""
        for plugin in self._plugins.outward_from(holder):
            if plugin.on_send(outgoing) is Verdict.HANDLED:
                return
        self._emit(encode(outgoing.message), outgoing.neighbour, outgoing.ttl, outgoing.trailer)

    def send_bytes(
        self,
        payload: bytes,
        neighbour: Address,
        ttl: int,
        trailer: bytes = b"",
        source: Address | None = None,
    ) -> None:
        """Past the plug-ins' `on_send`. `source` is for posing as another node."""
        check_delivery(neighbour, ttl, trailer)
        check_delivery(source or 0, ttl, trailer)
        if not payload:
            raise ValueError("the message is empty; send at least its type")
        if (size := len(payload) + len(trailer)) > ethernet.LARGEST_CONTROL:
            raise ValueError(ethernet.too_long(size))
        self._emit(payload, neighbour, ttl, trailer, source)

    def _emit(
        self,
        payload: bytes,
        neighbour: Address,
        ttl: int,
        trailer: bytes,
        source: Address | None = None,
    ) -> None:
        host, sender = self._host, source or self._host.address
        if sender == host.address:
            for stamp in self.stamps:
                payload = stamp(payload, neighbour, ttl)
        if len(payload) + len(trailer) > ethernet.LARGEST_CONTROL:
            host.journal.count("control_rejected", "too_long")
            return
        if neighbour == BROADCAST and source is None:
            self.last_broadcast = host.clock.now()
        host.journal.count("control_sent", kind_of(payload))
        host.stack.send_frame(ethernet.control_frame(sender, neighbour, payload, ttl, trailer))
