"""Which members are in reach, and how well.

Any frame can be repeated far away, but the radio's acknowledgement must come within microseconds.
So a link counts only once the other end has greeted this node, and has acknowledged its greeting.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from emu.plugins import Address, Custom
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import Bucket, Part
from emu_daemon.defences.vouch.wire import Hello

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_FIRST_HELLO, _JITTER = 0.3, 0.15  # seconds; a share of the interval
_SILENT_INTERVALS = 4
_GAIN = 0.2
_WORTH_GREETING = 0.7  # the share of hellos heard
_FEW = 3  # with fewer neighbours, any is worth it
_GREETING_JITTER = 0.2
_VERDICT = 0.15  # seconds in which the radio would have given up
_LONGEST_DOUBT = 0.25
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 20.0  # after a failure
_FAILURES, _FAILURES_PER_SECOND = 6, 0.2  # of greetings; each keeps the radio busy for long
_COMMON = 0.3  # the share of neighbours that two nodes in reach tend to have in common
_PROBATION = 0.7  # seconds
_CHANCES = 2  # further greetings for a doubted neighbour whose signal is good
_GREETING_GAP, _BUSY_QUEUE = 0.45, 3  # while frames wait, greetings are spaced out
_LONGEST_VERDICT, _LONGEST_WARY_VERDICT = 1.0, 4.0  # while frames wait; and greetings have failed
_ASK, _ANSWER = b"\0", b"\1"


@dataclass(slots=True)
class _Link:
    gap: float  # the mean time between its hellos
    hello: float
    since: float
    hellos: int = 0
    alive: float = 0.0
    works: bool = False
    accepted: float = 0.0
    knows: tuple[Address, ...] = ()  # some of its neighbours
    chances: int = 0  # to answer, while it is doubted
    sent: float | None = None  # this node's last greeting, unless it failed
    doubted: float | None = None
    failures: int = 0  # of late
    losses: int = 0  # ever
    paused_until: float = 0.0


class Neighbours(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._links: dict[Address, _Link] = {}  # of members alone
        self._interval = self.options.hello_interval
        self._failures = Bucket(node.clock, _FAILURES, _FAILURES_PER_SECOND)
        self._booted = self._greeted = self.now()
        self.after(node.random.uniform(0, _FIRST_HELLO), self._say_hello)

    def __contains__(self, other: Address) -> bool:
        link, silence = self._links.get(other), _SILENT_INTERVALS * self._interval
        return link is not None and link.works and self.now() - link.alive < silence

    def quality(self, other: Address) -> float:
        """The share of its hellos that arrive. One that is overdue counts at once."""
        if (link := self._links.get(other)) is None:
            return 0.0
        overdue = min(self.now() - link.hello, 2 * (self.now() - link.alive))
        return self._interval / max(self._interval, link.gap, overdue / (1 + _JITTER))

    def record(self, other: Address) -> float:
        """The same since it came into reach, if that is less."""
        link = self._link(other)
        expected = (self.now() - link.since) / self._interval
        return min(self.quality(other), (link.hellos + 0.5) / max(1, expected))

    def listed(self) -> list[tuple[Address, int]]:
        """The best first."""
        left = self.node.forecast.seconds_left
        links = [(n, wire.rating(self.quality(n), left(n))) for n in self._links if n in self]
        self.node.random.shuffle(links)
        return sorted(links, key=lambda link: -link[1])

    def heard(self, other: Address) -> None:
        """An authenticated unicast frame came from it."""
        (link := self._link(other)).alive = self.now()
        # A busy neighbour misses greetings, and a node with few others cannot wait for long.
        if not link.works and sum(node in self for node in self._links) < _FEW:
            link.paused_until = min(link.paused_until, self.now() + _FIRST_PAUSE)

    def doubt(self, other: Address) -> None:
        """Data failed, which a run of collisions can cause too."""
        if (link := self._link(other)).doubted is None:
            link.chances = _CHANCES
            self._question(other)

    def message_failed(self, other: Address) -> None:
        if (link := self._links.get(other)) is None:
            return
        if not self.options.second_chance or not self._is_proven(link):
            self.lost(other)
        elif link.doubted is None:
            self.doubt(other)
        elif link.chances and self.node.forecast.is_near(other):
            link.chances, link.doubted = link.chances - 1, None
            self._question(other)
        else:
            self.lost(other)

    def lost(self, other: Address) -> None:
        if (link := self._links.get(other)) is None:
            return
        was_proven = self._is_proven(link)
        self._failures.add(0 if was_proven or not self._failures.has_token() else -1)
        link.works, link.sent, link.doubted = False, None, None
        link.failures, link.losses = min(link.failures + 1, 10), link.losses + 1
        link.paused_until = self.now() + min(_LONGEST_PAUSE, _FIRST_PAUSE * 4**link.failures)
        if was_proven and self.node.forecast.is_near(other):
            self.node.clock.call_at(link.paused_until, self._greet, other)
        self.node.link_failed(other)

    def hear_hello(self, data: bytes, sender: Address) -> str | None:
        """Returns the reason to reject it, if any. Its signature matters only for a new link."""
        hello = Hello.parse(data[: -wire.SIGNATURE_SIZE])
        is_new, link, now = sender not in self._links, self._link(sender), self.now()
        if (gap := now - link.hello) > 3 * _SILENT_INTERVALS * self._interval:
            link.gap, link.failures, link.since, link.hellos = 1.5 * self._interval, 0, now, 0
        elif not is_new:
            link.gap += _GAIN * (max(gap, (1 - _JITTER) * self._interval) - link.gap)
        link.hello, link.hellos, link.knows = now, link.hellos + 1, hello.neighbours
        if sender in self:
            link.alive, link.failures = now, max(0, link.failures - 1)
        elif now >= link.paused_until and self._is_worth_greeting(sender):
            if not wire.is_fresh(hello.stamp, now, 1):
                return "stale"
            if not self.keys.verify(sender, b"hello" + hello.pack(), data[-wire.SIGNATURE_SIZE :]):
                return "bad_signature"
            link.works, link.alive = not self.options.greetings, now
            self.after(self.node.random.uniform(0, _GREETING_JITTER), self._greet, sender)
        return None

    def hear_greeting(self, data: bytes, sender: Address) -> str | None:
        if data[1:] != self.hop_tag(sender, self.address, b"greeting", data[:1]):
            return "bad_hop_tag"
        link = self._link(sender)
        if data[:1] == _ASK and self.now() >= link.paused_until and self._may_answer(sender):
            link.paused_until = self.now() + _FIRST_PAUSE
            self._send_greeting(sender, _ANSWER)
        if link.doubted is not None:
            link.doubted = None
            self.node.carrier.send_again(sender)
        elif link.sent is not None and self.now() < link.sent + 1:
            wait = max(0, link.sent + _VERDICT - self.now())
            self.after(wait, self._accept, link, link.losses, link.sent)
        return None

    def _link(self, other: Address) -> _Link:
        if other not in self._links:
            is_booting = self.now() < self._booted + self._interval
            self._links[other] = _Link(
                self._interval * (1 if is_booting else 1.5), self.now(), self.now()
            )
        return self._links[other]

    def _is_worth_greeting(self, other: Address) -> bool:
        has_few = sum(node in self for node in self._links) < _FEW
        return (has_few or self.quality(other) >= _WORTH_GREETING) and self._is_likely(other)

    def _is_likely(self, other: Address) -> bool:
        """Once greetings have begun to fail, they are kept for those with neighbours in common."""
        own, theirs = {node for node in self._links if node in self}, self._links[other].knows
        common = len(own.intersection(theirs)) >= max(1, _COMMON * min(len(own), len(theirs)))
        return self._failures.has_token(1 if common or len(own) < _FEW else _FAILURES - 1)

    def _may_answer(self, other: Address) -> bool:
        is_busy = self.node.router.queued() >= _BUSY_QUEUE
        return not is_busy or self._links[other].works or self._is_likely(other)

    def _greet(self, other: Address) -> None:
        link = self._links[other]
        is_under_way = link.sent is not None and self.now() < link.sent + _LONGEST_DOUBT
        if other in self or is_under_way or not self._is_worth_greeting(other):
            return
        if not self.node.router.queued() or self.now() > self._greeted + _GREETING_GAP:
            self._send_greeting(other, _ASK)
        elif self.now() < link.hello + self._interval / 2:
            self.after(self.node.random.uniform(0, _GREETING_JITTER), self._greet, other)

    def _accept(self, link: _Link, losses: int, sent: float) -> None:
        is_wary = not self._failures.has_token(_FAILURES - 2)
        latest = sent + (_LONGEST_WARY_VERDICT if is_wary else _LONGEST_VERDICT)
        if link.losses == losses and self.node.router.queued() and self.now() < latest:
            self.after(_VERDICT, self._accept, link, losses, sent)
        elif link.losses == losses:
            link.accepted = link.accepted if link.works else self.now()
            link.works, link.alive = True, self.now()

    def _is_proven(self, link: _Link) -> bool:
        """On a busy channel, the failure of its greeting may be reported after it was accepted."""
        return link.works and self.now() > link.accepted + _PROBATION

    def _question(self, other: Address) -> None:
        self._links[other].doubted = since = self.now()
        self._send_greeting(other, _ASK)
        wait = _LONGEST_DOUBT * (1 + _CHANCES * self.node.forecast.is_near(other))
        self.after(wait, self._end_doubt, other, since)

    def _end_doubt(self, other: Address, since: float) -> None:
        if self._links[other].doubted == since:
            self.lost(other)

    def _send_greeting(self, other: Address, kind: bytes) -> None:
        self._links[other].sent = self._greeted = self.now()
        data = kind + self.hop_tag(self.address, other, b"greeting", kind)
        self.node.router.outbox.send(Custom(wire.GREETING, data), other)

    def _say_hello(self) -> None:
        known = tuple(node for node, _ in self.listed()[: wire.HELLO_NEIGHBOURS])
        hello = Hello(wire.stamp(self.now()), known).pack()
        self.node.router.outbox.send(Custom(wire.HELLO, hello + self.keys.sign(b"hello" + hello)))
        pause = self._interval * self.node.random.uniform(1 - _JITTER, 1 + _JITTER)
        self.after(pause, self._say_hello)
