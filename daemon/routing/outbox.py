"""The one way out for a node's routing messages."""

import math

from daemon.host import Host
from daemon.wire.addresses import BROADCAST, Address
from daemon.wire.codec import encode, kind_of
from daemon.wire.messages import Message


class Outbox:
    def __init__(self, host: Host) -> None:
        self._host = host
        self.last_broadcast = -math.inf

    def send(self, message: Message, neighbour: Address, ttl: int = 1) -> None:
        self.send_bytes(encode(message), neighbour, ttl)

    def send_bytes(self, payload: bytes, neighbour: Address, ttl: int = 1) -> None:
        if neighbour == BROADCAST:
            self.last_broadcast = self._host.clock.now()
        self._host.journal.count("control_sent", kind_of(payload))
        self._host.stack.send_control(payload, neighbour, ttl, b"")
