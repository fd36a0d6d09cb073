"""The `relay` carrier: this process reads each frame, asks the radio model, and writes it."""

from collections.abc import Sequence

from emu.engines.live.carriers.base import Carrier, Surroundings
from emu.engines.live.kernel import wiring
from emu.engines.live.kernel.sniffer import Sniffer
from emu.models.radio.world import LinkChanges
from emu.results import lag
from emu.spec.scenario import Scenario
from emu_daemon.linux import netlink, sockets
from emu_daemon.linux.interfaces import request_to_raise
from emu_daemon.wire.addresses import Address

_LARGEST_FRAME = 2048


class RelayCarrier(Carrier):
    def __init__(self, scenario: Scenario, lab: Surroundings) -> None:
        super().__init__(scenario, lab)
        self._medium = scenario.medium(
            self.world, self.timeline, self, self.journal.tally, lab.board.queues
        )
        self._lag = self.journal.lag(lag.RADIO)
        self._ports = [(wiring.port_name(node), 0) for node in range(len(scenario.nodes))]
        self._senders = {name: node for node, (name, _) in enumerate(self._ports)}
        # One socket for all ports: closing a packet socket takes the kernel many milliseconds.
        self._sniffer = Sniffer()
        self._socket = self._sniffer.socket

    def connect(self) -> None:
        netlink.perform(request_to_raise(wiring.port_index(n)) for n in self._senders.values())

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self, now: float) -> float:
        # Frames enter the model when the kernel stamped them, so time spent waiting is lag.
        count, stamp = 0, now
        for seen, port, frame in self._sniffer.waiting(self.clock, sockets.BATCH, _LARGEST_FRAME):
            count, stamp = count + 1, min(now, seen)
            self.timeline.call_at(stamp, self._medium.transmit, self._senders[port], frame)
        return stamp if count == sockets.BATCH else now

    def update_links(self, changes: LinkChanges) -> None:
        self._medium.update_links(changes)

    def host_drops(self) -> int:
        return super().host_drops() + self._sniffer.overflows()

    def deliver(self, receivers: Sequence[int], frame: bytes) -> None:
        due = self.timeline.now()
        for receiver in receivers:
            try:
                self._socket.sendto(frame, self._ports[receiver])
            except OSError:
                self._unsent += 1
            self.given_work.setdefault(self._group_of[receiver], due)
        self._lag.add(self.clock.now() - due, len(receivers))

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        if not self.is_control(frame):
            self.journal.frame_lost(sender, frame, cause)

    def overhear(self, listener: int, frame: bytes, signal: float | None) -> None:
        self._tell(listener, "overhear", frame, signal)

    def monitor(self, node: int, frame: bytes, signal: float | None) -> None:
        self._tell(node, "monitor", frame, signal)

    def gauge(self, node: int, sender: Address, signal: float) -> None:
        self._tell(node, "gauge", sender, signal)
