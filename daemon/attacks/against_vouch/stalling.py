"""An attacker that loses nothing, but withholds receipts or uses up the source's patience."""

from dataclasses import dataclass
from typing import Annotated

from emu.plugins import Choice, Custom, Envelope, Recent, Share, Verdict
from emu_daemon.attacks.against_vouch.insider import Insider
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.carrier import Admitted
from emu_daemon.defences.vouch.defence import Vouch


@dataclass(frozen=True)
class StallingOptions:
    holds: Annotated[str, Choice(("data", "receipts"))] = "data"
    wait: Share = 0.8  # of the time after which the hop behind it would give up
    drop: Share = 0.0  # of the receipts


class Stalling(Insider[StallingOptions]):
    """Each slow round trip makes the source more patient, so the next delay can be longer."""

    Options = StallingOptions
    variations = (
        {},
        {"holds": "receipts"},
        {"wait": "0%", "drop": "100%"},
        {"wait": "0%", "drop": "25%"},
    )

    def start(self) -> None:
        super().start()
        self._delays: Recent[float] = Recent(self.clock, 5.0)  # by batch

    def handle(self, packet: bytes, admitted: Admitted, vouch: Vouch) -> Verdict | None:
        label, passage = admitted
        allowed = wire.wait_for(label.patience, len(passage.route) - passage.position)
        first = next(node for node in passage.route if node in (self.address, *self.accomplices))
        delay = self.options.wait * allowed * (first == self.address)  # or the delays would add up
        if self.options.holds == "receipts":
            self._delays.put(passage.name, delay)
            return None
        self.router.delay_packet(packet, delay)
        return Verdict.HANDLED

    def on_send(self, outgoing: Envelope) -> Verdict | None:
        message = outgoing.message
        if not isinstance(message, Custom) or message.kind != wire.RECEIPT:
            return None
        if self.random.random() >= self.options.drop:
            delay = self._delays.get(message.data[: wire.NAME_SIZE]) or 0.0
            self.clock.call_at(self.clock.now() + delay, self.router.outbox.resume, outgoing, self)
        return Verdict.HANDLED
