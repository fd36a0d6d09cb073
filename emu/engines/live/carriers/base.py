"""What the two carriers share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from emu.engines.live.clock import LabClock
from emu.engines.live.processes.board import Board
from emu.engines.live.processes.channel import Channel, Sending
from emu.engines.timeline import Timeline
from emu.models.radio.world import LinkChanges
from emu.results.journal import ReportJournal
from emu.spec.scenario import Scenario
from emu_daemon.wire import ethernet


class Surroundings(NamedTuple):
    clock: LabClock
    board: Board
    channels: Sequence[Channel]  # to each process of nodes
    group_of: Sequence[int]  # which of them each node is in


class Carrier(ABC):
    """Moves frames between the ports in the hub namespace."""

    def __init__(self, scenario: Scenario, lab: Surroundings) -> None:
        self.clock = lab.clock
        self.timeline = Timeline()
        self.world = scenario.world(takes_commands=True)
        self.journal = ReportJournal(None, self.timeline)
        self.given_work: dict[int, float] = {}  # since when, for each process of nodes
        self._channels = lab.channels
        self._group_of = lab.group_of
        self._unsent = 0
        self.is_control = scenario.is_control

    @abstractmethod
    def connect(self) -> None:
        """The ports exist now."""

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
        """An outside router's messages do not concern the daemon."""
        neighbour, packet = ethernet.receiver_of(frame), ethernet.packet_in(frame)
        if packet is not None and self.is_control(frame) == ethernet.is_control(frame):
            self._tell(sender, "send_failed", neighbour, packet)

    def set_power(self, node: int, on: bool) -> None:
        self._tell(node, "set_power", on)

    def _tell(self, node: int, order: str, *details: object) -> None:
        group = self._group_of[node]
        self.given_work.setdefault(group, self.timeline.now())
        self._unsent += (
            self._channels[group].offer("to_node", node, order, *details) is Sending.FULL
        )
