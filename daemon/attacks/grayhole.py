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

    @classmethod
    def acts_between(cls, options: GrayholeOptions, first: float, last: float) -> bool:
        phase = round(first / options.period, 9) % 1
        ends_in_next = round(phase + (last - first) / options.period, 9) > 1
        return options.duty > 0 and (phase < options.duty or ends_in_next)

    def start(self) -> None:
        self._began = self.clock.now()
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        self.router.divert_transit(self, False)

    def on_transit(self, packet: bytes) -> Verdict | None:
        phase = (self.clock.now() - self._began) / self.options.period % 1
        if phase >= self.options.duty or not self.options.drop:  # a draw would change the run
            return None
        return self.drop(packet) if self.random.random() < self.options.drop else None
