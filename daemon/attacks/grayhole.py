"""The gray hole."""

from dataclasses import dataclass

from emu.plugins import Attack, Period, Share, Verdict


@dataclass(frozen=True)
class GrayholeOptions:
    drop: Share = 0.5
    # It drops only in the first part of each period.
    period: Period = 10.0
    duty: Share = 1.0


class Grayhole(Attack[GrayholeOptions]):
    """Routes honestly, and drops a share of the data that it should forward."""

    Options = GrayholeOptions
    variations = {}, {"drop": "100%"}, {"drop": "100%", "period": "2s", "duty": "70%"}

    def start(self) -> None:
        self._began = self.clock.now()
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        self.router.divert_transit(self, False)

    def on_transit(self, packet: bytes) -> Verdict | None:
        if (self.clock.now() - self._began) / self.options.period % 1 >= self.options.duty:
            return None
        return self.drop(packet) if self.random.random() < self.options.drop else None
