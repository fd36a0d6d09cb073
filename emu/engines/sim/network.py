"""A scenario's nodes and radio, joined on one virtual clock."""

from collections.abc import Sequence

from emu.engines.accomplices import Accomplices
from emu.engines.sim.node import SimNode
from emu.engines.timeline import Timeline
from emu.models.radio.driver import WorldDriver
from emu.results.capture.pcap import PcapWriter
from emu.results.journal import ReportJournal
from emu.results.routes import record_tables
from emu.results.summary import Results
from emu.spec.scenario import Scenario
from emu_daemon.host import Drop
from emu_daemon.wire import ethernet
from emu_daemon.wire.addresses import Address


class Network:
    def __init__(
        self, scenario: Scenario, pcap: PcapWriter | None = None, end: float | None = None
    ) -> None:
        self._pcap = pcap
        self.clock = clock = Timeline()
        self.recorder = Results(scenario, "sim", None)
        self.world = scenario.world()
        self._journal = ReportJournal(None, clock)
        queues, tunnel = [0] * len(scenario.nodes), Accomplices(scenario, self._tunnel)
        self._medium = scenario.medium(self.world, clock, self, self._journal.tally, queues)
        self.nodes = [
            SimNode(scenario, node, clock, self.transmit, queues, tunnel) for node in scenario.nodes
        ]
        self.recorder.end_at(scenario.end if end is None else end)
        self._journals = [self._journal, *(node.journal for node in self.nodes)]
        for journal in self._journals:
            journal.follow(scenario.warmup, self.recorder.end)
        self.driver = WorldDriver(
            self.world, clock, self._journal, self._medium.update_links, self._set_power
        )
        self.driver.start(scenario.changes)
        self.driver.drain_batteries(self._journal.tally, (scenario.warmup, self.recorder.end))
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
                record_tables(node.daemon, self.recorder.scenario.name_at)
                node.daemon.power_off(Drop.AWAITING_ROUTE)
        self._gather()

    def transmit(self, sender: int, frame: bytes) -> None:
        if self._pcap is not None:
            self._pcap.add(self.clock.now(), frame)
        self._medium.transmit(sender, frame)

    def deliver(self, receivers: Sequence[int], frame: bytes) -> None:
        if (control := ethernet.control_in(frame)) is None:
            for receiver in receivers:
                self.nodes[receiver].receive_data(frame)
            return
        (payload, sender, ttl, trailer), nodes = control, self.nodes
        for receiver in receivers:
            if (daemon := nodes[receiver].daemon) and (router := daemon.router):
                router.intake.receive(payload, sender, ttl, trailer)

    def overhear(self, listener: int, frame: bytes, signal: float | None) -> None:
        if daemon := self.nodes[listener].daemon:
            daemon.overhear(frame, signal)

    def monitor(self, node: int, frame: bytes, signal: float | None) -> None:
        if daemon := self.nodes[node].daemon:
            daemon.monitor(frame, signal)

    def gauge(self, node: int, sender: Address, signal: float) -> None:
        if daemon := self.nodes[node].daemon:
            daemon.gauge(sender, signal)

    def undeliverable(self, sender: int, frame: bytes) -> None:
        if daemon := self.nodes[sender].daemon:
            daemon.send_failed(ethernet.receiver_of(frame), frame[ethernet.HEADER_SIZE :])

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        self._journal.frame_lost(sender, frame, cause)

    def _tunnel(self, receiver: int, sender: Address, attack: str, data: bytes) -> None:
        if daemon := self.nodes[receiver].daemon:
            self.clock.call_at(self.clock.now(), daemon.hear_accomplice, sender, attack, data)

    def _set_power(self, node: int, on: bool) -> None:
        self.nodes[node].set_power(on)

    def _gather(self) -> None:
        self.recorder.absorb(*(journal.take() for journal in self._journals))
        if self._pcap is not None:
            self._pcap.flush()
