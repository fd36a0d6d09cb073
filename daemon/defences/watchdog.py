"""Marti, Giuli, Lai and Baker, "Mitigating Routing Misbehavior in Mobile Ad Hoc Networks"."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from emu.plugins import (
    Address,
    Custom,
    Defence,
    Envelope,
    Hops,
    Named,
    Overheard,
    Path,
    Period,
    Recent,
    RecentSet,
    Rerr,
    Rrep,
    Rreq,
    Tables,
    Verdict,
    endpoints,
    extension,
    fingerprint,
    packed,
    with_extension,
)

REPORT = 127  # a message to a source: its address, and that of the node at fault
AVOID_EXTENSION = 36  # in a request: the nodes that its originator holds for misbehaving

_NEUTRAL, _BEST, _MISBEHAVING = 0.5, 0.8, -100.0
_GAIN, _GAIN_INTERVAL, _BREAK_LOSS = 0.01, 0.2, 0.05
_MOST_AVOIDED = 63  # fit one extension
_MOST_WATCHED = 1000  # packets, for each neighbour
_SOURCE_MEMORY = 10.0


@dataclass(frozen=True)
class WatchdogOptions:
    timeout: Period = 1.0  # for the next hop to forward a packet
    misses: Hops = 9  # so many among the last `window` packets mark a node
    window: Hops = 10


@dataclass(slots=True)
class _Neighbour:
    outcomes: deque[bool]  # True for a packet that it was not heard to forward
    awaited: dict[bytes, float] = field(default_factory=dict)  # deadlines, by fingerprint
    rating: float = _NEUTRAL
    last_gain: float = 0.0


class Watchdog(Defence[WatchdogOptions]):
    """Listens for the next hop to forward each packet, and routes around those that do not."""

    Options = WatchdogOptions

    @classmethod
    def requirements(cls, options: WatchdogOptions) -> Mapping[str, object]:
        return {"fresh_replies": True}  # or relays would keep the old way, through the dropper

    def start(self) -> None:
        self._neighbours: Recent[_Neighbour] = Recent(self.clock)
        patience = self.router.parameters.path_discovery_time
        self._avoided_by: Recent[set[Address]] = Recent(self.clock, patience)
        self._ttl = 0  # of the message at hand
        self._sources = RecentSet(self.clock, _SOURCE_MEMORY)

    def _of(self, node: Address) -> _Neighbour:
        known = self._neighbours.get(node)
        return known or self._neighbours.put(node, _Neighbour(deque(maxlen=self.options.window)))

    # The watchdog

    def on_departure(self, packet: bytes, next_hop: Address) -> None:
        neighbour, now = self._of(next_hop), self.clock.now()
        if now >= neighbour.last_gain + _GAIN_INTERVAL:
            neighbour.rating, neighbour.last_gain = min(neighbour.rating + _GAIN, _BEST), now
        source, destination = endpoints(packet)
        if next_hop != destination and len(neighbour.awaited) < _MOST_WATCHED:
            key = fingerprint(packet)
            neighbour.awaited[key] = deadline = now + self.options.timeout
            self.clock.call_at(deadline, self._on_timeout, next_hop, key, deadline, source)

    def on_overheard(self, frame: Overheard) -> None:
        neighbour = self._neighbours.get(frame.sender)
        if neighbour and neighbour.awaited and neighbour.awaited.pop(fingerprint(frame.packet), 0):
            neighbour.outcomes.append(False)

    def on_transit(self, packet: bytes) -> None:
        """A packet may also come back, after a repair."""
        key = fingerprint(packet)
        for _, neighbour in self._neighbours.items():
            neighbour.awaited.pop(key, None)

    def on_send_failed(self, neighbour: Address, packet: bytes) -> None:
        record = self._of(neighbour)
        record.awaited.clear()
        record.rating = max(0.0, record.rating - _BREAK_LOSS)

    def _on_timeout(self, node: Address, key: bytes, deadline: float, source: Address) -> None:
        neighbour = self._of(node)
        if neighbour.awaited.get(key) != deadline:
            return
        del neighbour.awaited[key]
        neighbour.outcomes.append(True)
        if sum(neighbour.outcomes) >= min(self.options.misses, self.options.window):
            neighbour.outcomes.clear()
            self._report(source, node)
            self._avoid(node, "not_forwarding")

    # Reports to the source

    def _report(self, source: Address, node: Address, ttl: int | None = None) -> None:
        if back := self.router.table.active(source):
            report = Custom(REPORT, packed(source) + packed(node))
            self.router.outbox.send(
                report, back.next_hop, ttl or self.router.parameters.net_diameter
            )

    def denounce(self, node: Address) -> None:
        for source in list(self._sources):
            self._report(source, node)

    def on_custom(self, message: Custom, sender: Address) -> None:
        if message.kind == REPORT and len(message.data) == 8:
            source, node = _addresses(message.data)
            if source == self.address:
                self._avoid(node, "report")
            elif self._ttl > 1:
                self._report(source, node, self._ttl - 1)

    # The path rater

    def _avoid(self, node: Address, reason: str) -> None:
        self.accuse(node, reason)
        self.router.shun(node)

    def on_receive(self, incoming: Envelope) -> Verdict | None:
        message, sender, self._ttl = incoming.message, incoming.neighbour, incoming.ttl
        if isinstance(message, Rerr) and (neighbour := self._neighbours.get(sender)):
            neighbour.awaited.clear()  # it has no route, and says so
        if isinstance(message, Rreq):
            self._sources.add(message.originator)
            listed = set(_addresses(extension(message, AVOID_EXTENSION) or b""))
            self._avoided_by.put(message.originator, listed)
            end = message.originator
        elif isinstance(message, Rrep):
            listed, end = self._avoided_by.get(message.originator) or set(), message.destination
        else:
            return None
        if sender != end and (sender in listed or sender in self.accused):
            return self.reject("misbehaving_sender")
        return None

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        request = outgoing.message
        if isinstance(request, Rreq) and request.originator == self.address and len(self.accused):
            listed = b"".join(packed(node) for node, _ in self.accused.items()[-_MOST_AVOIDED:])
            request = request._replace(destination_only=True)  # a cached route may lead past one
            outgoing.message = with_extension(request, AVOID_EXTENSION, listed)
        return None

    def choose_path(self, packet: bytes, paths: Sequence[Path]) -> Path | None:
        return max(paths, key=self._merit) if len(paths) > 1 else None

    def _merit(self, path: Path) -> tuple[float, int]:
        return self._rating(path.next_hop), -path.hops

    def _rating(self, node: Address) -> float:
        return _MISBEHAVING if node in self.accused else self._of(node).rating

    def tables(self) -> Tables:
        ratings = [
            {
                "node": Named(node),
                "rating": round(self._rating(node), 2),
                "misses": sum(of.outcomes),
            }
            for node, of in self._neighbours.items()
        ]
        return {"ratings": ratings, **super().tables()}


def _addresses(data: bytes) -> list[Address]:
    return [int.from_bytes(data[start : start + 4]) for start in range(0, len(data) - 3, 4)]
