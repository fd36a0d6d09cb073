"""Which members are in reach, and how well.

A broadcast proves little, since anyone can repeat it far away. So a link counts only after an
authenticated unicast frame has come over it, and only until the radio fails to get one across.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from emu.plugins import Address, Custom
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Bucket, Part

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_FIRST_HELLO, _JITTER = 0.4, 0.15  # seconds; a share of the interval
_SILENT_INTERVALS = 4
_GAIN = 0.2
_WORTH_GREETING = 0.7  # the share of hellos heard
_FEW = 3  # with no more neighbours, any is worth it
_GREETING_JITTER = 0.2
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 30.0
_FAILURES, _FAILURES_PER_SECOND = 8, 0.5  # of greetings; each keeps the radio busy for long
_ANSWER_PAUSE = 0.1
_LONGEST_DOUBT = 0.25


@dataclass(slots=True)
class _Link:
    gap: float  # the mean time between its hellos
    hello: float
    alive: float = 0.0
    works: bool = False
    failures: int = 0
    greet_from: float = 0.0
    answer_from: float = 0.0
    doubted_until: float = -1.0


class Neighbours(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._links: dict[Address, _Link] = {}  # of members alone
        self._interval = self.options.hello_interval
        self._failures = Bucket(node.clock, _FAILURES, _FAILURES_PER_SECOND)
        self._booted = self.now()
        node.clock.call_at(self.now() + node.random.uniform(0, _FIRST_HELLO), self._say_hello)

    def __contains__(self, other: Address) -> bool:
        link, silence = self._links.get(other), _SILENT_INTERVALS * self._interval
        return link is not None and link.works and self.now() - link.alive < silence

    def quality(self, other: Address) -> float:
        """The share of its hellos that arrive. One that is overdue counts at once."""
        if (link := self._links.get(other)) is None:
            return 0.0
        overdue = min(self.now() - link.hello, 2 * (self.now() - link.alive))
        return self._interval / max(self._interval, link.gap, overdue / (1 + _JITTER))

    def listed(self) -> list[tuple[Address, int]]:
        """The best first."""
        links = [(other, int(255 * self.quality(other))) for other in self._links if other in self]
        self.node.random.shuffle(links)
        return sorted(links, key=lambda link: -link[1])

    def heard(self, other: Address) -> None:
        """An authenticated unicast frame came from it."""
        self._link(other).alive = self.now()

    def doubt(self, other: Address) -> None:
        """Data failed, which a run of collisions can cause too. Ask at once."""
        link = self._link(other)
        if link.doubted_until < self.now():
            link.doubted_until = self.now() + _LONGEST_DOUBT
            self._send_greeting(other, b"\0")
            self.node.clock.call_at(link.doubted_until, self._end_doubt, other, link.doubted_until)

    def is_doubted(self, other: Address) -> bool:
        return other in self._links and self._links[other].doubted_until >= self.now()

    def _end_doubt(self, other: Address, until: float) -> None:
        if self._links[other].doubted_until == until:
            self.lost(other)

    def lost(self, other: Address) -> None:
        if (link := self._links.get(other)) is None:
            return
        if not link.works:
            self._failures.add(-1)
        link.doubted_until = -1.0
        link.works, link.failures = False, min(link.failures + 1, 10)
        pause = min(_LONGEST_PAUSE, _FIRST_PAUSE * 4**link.failures)
        link.greet_from = link.answer_from = self.now() + pause
        self.node.link_failed(other)

    def hear_hello(self, data: bytes, sender: Address) -> str | None:
        """Returns the reason to reject it, if any."""
        is_new, link, now = sender not in self._links, self._link(sender), self.now()
        if (gap := now - link.hello) > 3 * _SILENT_INTERVALS * self._interval:
            link.gap, link.failures, link.greet_from = 1.5 * self._interval, 0, 0.0
        elif not is_new:
            link.gap += _GAIN * (max(gap, (1 - _JITTER) * self._interval) - link.gap)
        link.hello = now
        if sender in self:
            link.alive = now
            if now > link.greet_from + _LONGEST_PAUSE / 10:
                link.failures = 0
        elif self._is_worth_greeting(sender, link):
            if not wire.is_fresh(int.from_bytes(data[:4]), now, 1):
                return "stale"
            if not self.keys.verify(sender, b"hello" + data[:4], data[4:]):
                return "bad_signature"
            link.works, link.alive = not self.options.greetings, now
            when = now + self.node.random.uniform(0, _GREETING_JITTER)
            self.node.clock.call_at(when, self._greet, sender, link)
        return None

    def hear_greeting(self, data: bytes, sender: Address) -> str | None:
        if data[1:] != self.hop_tag(sender, self.address, b"greeting", data[:1]):
            return "bad_hop_tag"
        link, is_answer = self._link(sender), data[:1] == b"\1"
        if self.now() >= link.answer_from:
            link.works, link.alive = True, self.now()
            if not is_answer:
                link.answer_from = self.now() + _ANSWER_PAUSE
                self._send_greeting(sender, b"\1")
        if self.is_doubted(sender):
            link.doubted_until = -1.0
            self.node.carrier.send_again(sender)
        return None

    def _link(self, other: Address) -> _Link:
        if other not in self._links:
            gap = self._interval * (1 if self._is_booting() else 1.5)
            self._links[other] = _Link(gap, self.now())
        return self._links[other]

    def _is_booting(self) -> bool:
        return self.now() < self._booted + self._interval

    def _is_worth_greeting(self, other: Address, link: _Link) -> bool:
        if self.now() < link.greet_from or not self._failures.has_token():
            return False
        return self.quality(other) >= _WORTH_GREETING or len(self.listed()) < _FEW

    def _greet(self, other: Address, link: _Link) -> None:
        if other not in self and self._failures.has_token():
            link.works, link.answer_from = False, 0.0
            self._send_greeting(other, b"\0")

    def _send_greeting(self, other: Address, kind: bytes) -> None:
        data = kind + self.hop_tag(self.address, other, b"greeting", kind)
        self.node.router.outbox.send(Custom(wire.GREETING, data), other)

    def _say_hello(self) -> None:
        stamp = wire.stamp(self.now()).to_bytes(4)
        self.node.router.outbox.send(Custom(wire.HELLO, stamp + self.keys.sign(b"hello" + stamp)))
        pause = self._interval * self.node.random.uniform(1 - _JITTER, 1 + _JITTER)
        self.node.clock.call_at(self.now() + pause, self._say_hello)
