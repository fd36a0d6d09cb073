"""Old messages, whose signatures are still good."""

from collections import deque
from dataclasses import dataclass, replace

from emu.plugins import (
    BROADCAST,
    Address,
    Attack,
    Envelope,
    PerSecond,
    Recent,
    RecentSet,
    Rrep,
    Rreq,
)

_MOST_REQUESTS = 1000
_MARGIN = 1.1  # for the nodes that saw a request later than we did


@dataclass(frozen=True)
class ReplayOptions:
    rate: PerSecond = 10.0  # at most, of requests
    replies: bool = True  # it also answers each request with the last reply that it saw


class Replay(Attack[ReplayOptions]):
    """Repeats others' requests once their IDs are forgotten, and answers with old replies."""

    Options = ReplayOptions
    variations = {}, {"rate": 30}

    def start(self) -> None:
        self._memory = self.router.parameters.path_discovery_time * _MARGIN
        self._requests: deque[tuple[float, Envelope]] = deque(maxlen=_MOST_REQUESTS)
        self._kept = RecentSet(self.clock)
        self._replies: Recent[Envelope] = Recent(self.clock)
        self.repeat(self.options.rate, self._replay_request)

    def on_receive(self, incoming: Envelope) -> None:
        message = incoming.message
        if isinstance(message, Rrep) and not message.is_hello:
            self._replies.put(message.destination, replace(incoming))
        elif isinstance(message, Rreq):
            key = message.originator, message.rreq_id
            if key not in self._kept and self.address not in (key[0], message.destination):
                self._kept.add(key)
                self._requests.append((self.clock.now() + self._memory, replace(incoming)))

    def on_request(self, request: Rreq, sender: Address) -> None:
        if self.options.replies and (old := self._replies.get(request.destination)):
            self._send_again(old, sender)

    def _replay_request(self) -> None:
        if self._requests and self._requests[0][0] <= self.clock.now():
            old = self._requests.popleft()[1]
            self._requests.append((self.clock.now() + self._memory, old))
            self._send_again(old, BROADCAST)

    def _send_again(self, old: Envelope, neighbour: Address) -> None:
        """An outsider cannot vouch for a hop, so it poses as the node that did."""
        if self.insider:
            self.relay(old.message, neighbour, self.router.parameters.net_diameter, old.trailer)
        else:
            self.relay(old.message, neighbour, old.ttl, old.trailer, source=old.neighbour)
