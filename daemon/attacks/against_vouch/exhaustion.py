"""A member that spends other nodes' airtime, tables and processors."""

from dataclasses import dataclass
from typing import Annotated

from emu.plugins import (
    Address,
    Choice,
    Extension,
    PerSecond,
    Recent,
    Rreq,
    Verdict,
    endpoints,
    udp_packet,
)
from emu_daemon.attacks.against_vouch.insider import Insider
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.batch import Parcel
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.defence import Vouch

_PAYLOAD, _DISCARD_PORT = 512, 9
_WALKS = 8
_WAYS = "floods", "detours", "one-detour", "bulk", "echoes", "batches", "signatures"
_STEADY, _KEPT = ("one-detour", "bulk"), 3.0  # seconds for which they keep a route


@dataclass(frozen=True)
class ExhaustionOptions:
    by: Annotated[str, Choice(_WAYS)] = "floods"
    rate: PerSecond = 4.0


class Exhaustion(Insider[ExhaustionOptions]):
    """`floods`: valid requests, each answered by a flood. `detours`: big packets, each along the
    longest route that relays accept. `one-detour` keeps such a route for a while, and `bulk` takes
    the shortest to the furthest node. `echoes`: packets to anyone, whose answers it never vouches
    for. `batches`: small packets that each draw a receipt. `signatures`: requests that fail only at
    the last check."""

    Options = ExhaustionOptions
    variations = (
        {},
        {"by": "detours"},
        {"by": "one-detour"},
        {"by": "bulk", "rate": 20},
        {"by": "echoes"},
        {"by": "batches"},
        {"by": "signatures", "rate": 30},
    )

    def start(self) -> None:
        super().start()
        if vouch := self.vouch:
            self._others = [node for node in vouch.source.keys.public if node != self.address]
            self._kept: Recent[Route] = Recent(self.clock, _KEPT)
            self.repeat(self.options.rate, lambda: self._spend(vouch))
            if self.options.by in (*_STEADY, "echoes"):  # the receipts fill its chart
                self.repeat(1, lambda: self._send_along(self._detour(vouch), 0, vouch))

    def on_admission(self, packet: bytes, previous_hop: Address, trailer: bytes) -> Verdict | None:
        is_answer = self.options.by == "echoes" and endpoints(packet)[1] == self.address
        return self.drop(packet) if is_answer else None

    def _spend(self, vouch: Vouch) -> None:
        victim = self.random.choice(self._others)
        if self.options.by == "floods":
            vouch.discovery.ask(victim, ())
        elif self.options.by == "signatures":
            self._forge(victim)
        elif self.options.by == "echoes":
            self._send_along(vouch.chart.best(self.address, victim) or (), _PAYLOAD, vouch)
        elif self.options.by in _STEADY:
            route = self._kept.get(()) or self._kept.put((), self._steady_route(vouch))
            self._send_along(route, _PAYLOAD, vouch)
        else:
            self._send_along(self._detour(vouch), _PAYLOAD * (self.options.by == "detours"), vouch)

    def _steady_route(self, vouch: Vouch) -> Route:
        if self.options.by == "one-detour":
            return self._detour(vouch)
        return max((vouch.chart.best(self.address, other) or () for other in self._others), key=len)

    def _detour(self, vouch: Vouch) -> Route:
        return max((self._walk(vouch) for _ in range(_WALKS)), key=len)

    def _forge(self, victim: Address) -> None:
        question = wire.Question(wire.stamp(self.clock.now()), bytes(wire.PROOF_SIZE), True)
        parts = (
            Extension(wire.QUESTION, question.pack()),
            Extension(wire.SIGNATURE, self.random.randbytes(wire.SIGNATURE_SIZE)),
        )
        self.relay(
            Rreq(1, self.random.getrandbits(32), self.address, 0, victim, 0, extensions=parts)
        )

    def _walk(self, vouch: Vouch) -> Route:
        """At random, but within what relays accept, less a margin for unknown links."""
        route: Route = (self.address,)
        around = {self.address: {node for node, _ in vouch.chart.steps(self.address)}}
        while len(route) < wire.MOST_HOPS:
            onward = [node for node in around[route[-1]] if node not in route]
            self.random.shuffle(onward)
            for node in onward:
                around[node] = {other for other, _ in vouch.chart.steps(node)}
                longer = (*route, node)
                if all(len(around[hop].intersection(longer)) < wire.MOST_NEARBY for hop in longer):
                    route = longer
                    break
            else:
                break
        return route

    def _send_along(self, route: Route, size: int, vouch: Vouch) -> None:
        if len(route) < 2:
            return
        now = self.clock.now()
        packet = udp_packet(self.address, route[-1], _DISCARD_PORT, bytes(size), 64)
        batch = vouch.source.open_batch(route, is_aside=True)
        vouch.source.transmit(Parcel(packet, int(1e6 * now), now), batch, closes=True, survey=True)
