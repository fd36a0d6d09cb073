"""Aad, Hubaux and Knightly, "Denial of Service Resilience in Ad Hoc Networks"."""

from dataclasses import dataclass

from emu.plugins import Attack, Period, Verdict


@dataclass(frozen=True)
class JellyfishOptions:
    delay: Period = 2.0  # the longest; each packet has its own, so they overtake each other


class Jellyfish(Attack[JellyfishOptions]):
    """Routes honestly and forwards all data, but late and out of order."""

    Options = JellyfishOptions

    def start(self) -> None:
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        self.router.divert_transit(self, False)

    def on_transit(self, packet: bytes) -> Verdict:
        self.router.delay_packet(packet, self.random.uniform(0, self.options.delay))
        return Verdict.HANDLED
