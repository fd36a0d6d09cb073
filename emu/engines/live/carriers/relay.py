"""The `relay` carrier: this process reads each frame, asks the radio model, and writes it."""

from collections.abc import Sequence

from pyroute2 import IPRoute

from emu.engines.live.carriers.base import Carrier
from emu.engines.live.kernel import wiring
from emu.engines.live.kernel.sniffer import Sniffer
from emu.engines.live.processes.channel import Channel
from emu.models.radio.world import LinkChanges
from emu.results import lag
from emu.spec.scenario import Scenario
from emu_daemon.linux import sockets

_LARGEST_FRAME = 2048


class RelayCarrier(Carrier):
    def __init__(self, scenario: Scenario, nodes: Sequence[Channel]) -> None:
        super().__init__(scenario, nodes)
        self._medium = scenario.medium(self.world, self.timeline, self, self.journal.tally)
        self._lag = self.journal.lag(lag.RADIO)
        self._ports = [(wiring.port_name(node), 0) for node in range(len(nodes))]
        self._senders = {name: node for node, (name, _) in enumerate(self._ports)}
        with IPRoute() as netlink:
            for node in range(len(nodes)):
                netlink.link("set", index=wiring.port_index(node), state="up")
        # One socket for all ports: closing a packet socket takes the kernel many milliseconds.
        self._sniffer = Sniffer()
        self._socket = self._sniffer.socket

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

    def deliver(self, receiver: int, frame: bytes) -> None:
        try:
            self._socket.sendto(frame, self._ports[receiver])
        except OSError:
            self._unsent += 1
        self._lag.add(self.clock.now() - self.timeline.now())

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        self.journal.frame_lost(sender, frame, cause)
