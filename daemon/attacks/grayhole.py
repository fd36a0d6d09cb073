"""The gray hole."""

from dataclasses import dataclass

from emu_daemon.attacks.base import Attack
from emu_daemon.options import Share
from emu_daemon.routing.plugin import Verdict


@dataclass(frozen=True)
class GrayholeOptions:
    drop: Share = 0.5


class Grayhole(Attack[GrayholeOptions]):
    """Routes honestly, and drops a share of the data that it should forward."""

    Options = GrayholeOptions

    def start(self) -> None:
        self.router.divert_transit(self, True)

    def stop(self) -> None:
        self.router.divert_transit(self, False)

    def on_transit(self, packet: bytes) -> Verdict | None:
        return self.drop(packet) if self.random.random() < self.options.drop else None
