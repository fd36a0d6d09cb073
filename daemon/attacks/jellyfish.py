"""Aad, Hubaux and Knightly, "Denial of Service Resilience in Ad Hoc Networks"."""

from dataclasses import dataclass

from emu.plugins import Attack, Period, Verdict

_MOST_HELD = 10_000  # packets


@dataclass(frozen=True)
class JellyfishOptions:
    delay: Period = 2.0  # the longest; each packet has its own, so they overtake each other


class Jellyfish(Attack[JellyfishOptions]):
    """Routes honestly and forwards all data, but late and out of order."""

    Options = JellyfishOptions
    variations = {}, {"delay": "10s"}

    def start(self) -> None:
        self._held = 0
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        self.router.divert_transit(self, False)

    def on_transit(self, packet: bytes) -> Verdict:
        if self._held >= _MOST_HELD:
            return self.drop(packet)
        self._held += 1
        when = self.clock.now() + self.random.uniform(0, self.options.delay)
        self.clock.call_at(when, self._release, packet)
        return Verdict.HANDLED

    def _release(self, packet: bytes) -> None:
        self._held -= 1
        self.router.send_packet(packet)
