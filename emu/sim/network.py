"""A scenario's nodes and radio, joined on one virtual clock."""

from daemon.host import Drop
from daemon.wire import ethernet, ipv4
from daemon.wire.addresses import Address
from daemon.wire.messages import AODV_PORT
from emu.radio.world import WorldDriver
from emu.results.journal import ReportJournal
from emu.results.recorder import Recorder
from emu.scenario.medium import medium_of
from emu.scenario.model import Scenario
from emu.sim.node import SimNode
from emu.timeline import Timeline


class Network:
    def __init__(self, scenario: Scenario) -> None:
        self.clock = clock = Timeline()
        self.recorder = Recorder(scenario, "sim", None)
        self.world = scenario.world()
        self._journal = ReportJournal(None, clock)
        self._medium = medium_of(scenario, self.world, clock, self, self._journal.tally)
        self._frame = b""
        self._parsed: tuple[Address, bytes, bytes | None] = (0, b"", None)
        self.nodes = [SimNode(scenario, node, clock, self.transmit) for node in scenario.nodes]
        self.driver = WorldDriver(
            self.world, clock, self._journal, self._medium.update_links, self._set_power
        )
        self.driver.start(scenario.events)
        clock.run_until(0.0)
        for index, node in enumerate(self.nodes):
            node.set_power(index not in self.world.off)
            node.start()

    def run_until(self, time: float) -> None:
        self.clock.run_until(time)
        self._gather()

    def shut_down(self) -> None:
        for node in self.nodes:
            if node.daemon is not None:
                node.daemon.power_off(Drop.AWAITING_ROUTE)
        self._gather()

    def transmit(self, sender: int, frame: bytes) -> None:
        self._medium.transmit(sender, frame)

    def deliver(self, receiver: int, frame: bytes) -> None:
        if frame is not self._frame:  # a broadcast is parsed once for all who hear it
            packet = frame[ethernet.HEADER_SIZE :]
            self._frame = frame
            self._parsed = ethernet.sender_of(frame), packet, ipv4.udp_payload(packet, AODV_PORT)
        self.nodes[receiver].receive(*self._parsed)

    def undeliverable(self, sender: int, frame: bytes) -> None:
        if daemon := self.nodes[sender].daemon:
            daemon.send_failed(ethernet.receiver_of(frame), frame[ethernet.HEADER_SIZE :])

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        self._journal.frame_lost(sender, frame, cause)

    def _set_power(self, node: int, on: bool) -> None:
        self.nodes[node].set_power(on)

    def _gather(self) -> None:
        for journal in (self._journal, *(node.journal for node in self.nodes)):
            self.recorder.absorb(journal.take())
