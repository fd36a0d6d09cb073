"""A member that spends other nodes' airtime, tables and processors."""

from dataclasses import dataclass
from typing import Annotated

from emu.plugins import Address, Choice, Extension, PerSecond, Rreq, udp_packet
from emu_daemon.attacks.against_vouch.insider import Insider
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.batch import Parcel
from emu_daemon.defences.vouch.chart import Route
from emu_daemon.defences.vouch.defence import Vouch

_PAYLOAD, _DISCARD_PORT = 512, 9
_WALKS = 8


@dataclass(frozen=True)
class ExhaustionOptions:
    by: Annotated[str, Choice(("floods", "detours", "batches", "signatures"))] = "floods"
    rate: PerSecond = 4.0


class Exhaustion(Insider[ExhaustionOptions]):
    """`floods`: valid requests, each answered by a flood. `detours`: big packets along the longest
    route that relays accept. `batches`: small ones that each draw a receipt. `signatures`: requests
    that fail only at the last check."""

    Options = ExhaustionOptions
    variations = (
        {},
        {"by": "detours"},
        {"by": "batches"},
        {"by": "signatures", "rate": 30},
    )

    def start(self) -> None:
        super().start()
        if vouch := self.vouch:
            self._others = [node for node in vouch.source.keys.public if node != self.address]
            self.repeat(self.options.rate, lambda: self._spend(vouch))

    def _spend(self, vouch: Vouch) -> None:
        victim = self.random.choice(self._others)
        if self.options.by == "floods":
            vouch.discovery.ask(victim, ())
        elif self.options.by == "signatures":
            self._forge(victim)
        elif len(route := max((self._walk(vouch) for _ in range(_WALKS)), key=len)) > 1:
            self._send_along(route, vouch)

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

    def _send_along(self, route: Route, vouch: Vouch) -> None:
        payload, now = bytes(_PAYLOAD * (self.options.by == "detours")), self.clock.now()
        packet = udp_packet(self.address, route[-1], _DISCARD_PORT, payload, 64)
        batch = vouch.source.open_batch(route, is_aside=True)
        vouch.source.transmit(Parcel(packet, int(1e6 * now), now), batch, closes=True, survey=True)
