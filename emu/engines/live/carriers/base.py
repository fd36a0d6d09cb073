"""What the two carriers share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from emu.engines.live.processes.channel import Channel
from emu.engines.timeline import Timeline
from emu.models.radio.world import LinkChanges
from emu.results.journal import ReportJournal
from emu.spec.scenario import Scenario
from emu_daemon.linux.clock import WallClock
from emu_daemon.wire import ethernet


class Carrier(ABC):
    """Moves frames between the ports in the hub namespace."""

    def __init__(self, scenario: Scenario, nodes: Sequence[Channel]) -> None:
        self.clock = WallClock(scenario.time_scale)
        self.timeline = Timeline()
        self.world = scenario.world()
        self.journal = ReportJournal(None, self.timeline)
        self._nodes = nodes
        self._unsent = 0

    @abstractmethod
    def fileno(self) -> int: ...

    @abstractmethod
    def read(self, now: float) -> float:
        """Take in what is waiting. Returns the time up to which nothing is left unread."""

    @abstractmethod
    def update_links(self, changes: LinkChanges) -> None: ...

    def host_drops(self) -> int:
        return self._unsent

    def undeliverable(self, sender: int, frame: bytes) -> None:
        neighbour, packet = ethernet.receiver_of(frame), ethernet.packet_in(frame)
        if packet is not None and not self._nodes[sender].offer("send_failed", neighbour, packet):
            self._unsent += 1

    def set_power(self, node: int, on: bool) -> None:
        self._nodes[node].offer("power", on)
