"""The `relay` carrier: this process reads each frame, asks the radio model, and writes it."""

import socket
import struct
import time
from collections.abc import Sequence

from pyroute2 import IPRoute

from daemon.linux import sockets
from emu.live import wiring
from emu.live.carrier import Carrier
from emu.live.channel import Channel
from emu.radio.world import LinkChanges
from emu.results import fidelity
from emu.scenario.medium import medium_of
from emu.scenario.model import Scenario

_PACKET_IGNORE_OUTGOING = 23
_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("ll")
_LARGEST_FRAME = 2048


class RelayCarrier(Carrier):
    def __init__(self, scenario: Scenario, nodes: Sequence[Channel]) -> None:
        super().__init__(scenario, nodes)
        self._medium = medium_of(scenario, self.world, self.timeline, self, self.journal.tally)
        self._lag = self.journal.lag(fidelity.RADIO)
        self._ports = [(wiring.port_name(node), 0) for node in range(len(nodes))]
        self._senders = {name: node for node, (name, _) in enumerate(self._ports)}
        with IPRoute() as netlink:
            for node in range(len(nodes)):
                netlink.link("set", index=wiring.port_index(node), state="up")
        # One socket for all ports: closing a packet socket takes the kernel many milliseconds.
        self._socket = socket.socket(
            socket.AF_PACKET,
            socket.SOCK_RAW | socket.SOCK_NONBLOCK,
            socket.htons(sockets.ETH_P_ALL),
        )
        self._socket.setsockopt(sockets.SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        sockets.enlarge_buffers(self._socket, 2**24)

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self, now: float) -> float:
        # Frames enter the model when the kernel stamped them, so time spent waiting is lag.
        epoch, scale = self.clock.epoch + time.time() - time.monotonic(), self.clock.scale
        stamp = now
        for _ in range(sockets.BATCH):
            try:
                frame, ancillary, _, source = self._socket.recvmsg(_LARGEST_FRAME, 64)
            except BlockingIOError:
                return now
            seconds, nanoseconds = _TIMESPEC.unpack(ancillary[0][2])
            stamp = min(now, (seconds - epoch + nanoseconds / 1e9) / scale)
            self.timeline.call_at(stamp, self._medium.transmit, self._senders[source[0]], frame)
        return stamp

    def update_links(self, changes: LinkChanges) -> None:
        self._medium.update_links(changes)

    def host_drops(self) -> int:
        return super().host_drops() + sockets.overflows(self._socket)

    def deliver(self, receiver: int, frame: bytes) -> None:
        try:
            self._socket.sendto(frame, self._ports[receiver])
        except OSError:
            self._unsent += 1
        self._lag.add(self.clock.now() - self.timeline.now())

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        self.journal.frame_lost(sender, frame, cause)
