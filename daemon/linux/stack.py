"""Linux as a daemon's `Stack`, and the readers that feed the daemon."""

import errno
import os
import socket
from collections.abc import Callable
from contextlib import suppress

from emu_daemon.host import Clock, Drop, Journal
from emu_daemon.linux import sockets
from emu_daemon.linux.antenna import Antenna
from emu_daemon.linux.foreign import ForeignRoutes
from emu_daemon.linux.interfaces import open_tun, require_lab_namespace
from emu_daemon.linux.routes import KernelRoutes
from emu_daemon.node import Daemon
from emu_daemon.plans import Routing
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import LOCAL_BROADCAST, Address, dotted, is_unicast


class LinuxStack:
    _daemon: Daemon

    def __init__(
        self,
        address: Address,
        clock: Clock,
        journal: Journal,
        queued: Callable[[], int],
        routing: Routing,
    ) -> None:
        require_lab_namespace()
        self._address = address
        self._journal = journal
        self._withholds = False
        self._tun = open_tun()
        self._routes = KernelRoutes()
        self._routes.route_the_rest_to_tun(address, diverted_only=bool(routing.outside))
        self.foreign = ForeignRoutes(self._routes.introduce) if routing.outside else None
        self._protocol, self._diverts = routing.protocol, False
        self._raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_RAW)
        self._antenna = Antenna(address, clock, routing.port)
        self.send_frame = self._antenna.send
        self.set_route = self._routes.set
        self.delete_route = self._routes.delete
        self.divert_own = self._routes.divert_own
        self.show_arrivals = self._antenna.show_arrivals
        self.queued = queued

    def attach(self, daemon: Daemon, watch: Callable[[int, Callable[[], None]], None]) -> None:
        """`watch` has a function called whenever a descriptor can be read."""
        self._daemon = daemon
        self._antenna.on_message, self._antenna.on_data = daemon.receive, self._on_data
        self._antenna.on_arrival = daemon.data_arrived
        watch(self._antenna.socket.fileno(), self._antenna.read)
        self._antenna.on_foreign = self._count_message
        if self.foreign is not None:
            watch(self.foreign.news.fileno(), self.foreign.read)
        watch(self._tun, self._read_tun)

    def overflows(self) -> int:
        return sockets.overflows(self._antenna.socket)

    def close(self) -> None:
        self._antenna.socket.close()
        os.close(self._tun)

    def send_packet(self, packet: bytes) -> None:
        try:
            self._raw.sendto(packet, (dotted(ipv4.endpoints(packet)[1]), 0))
        except OSError as error:  # or many TCP segments in one, handed back by a broken link
            is_unreachable = error.errno in (errno.ENETUNREACH, errno.EHOSTUNREACH)
            self._journal.dropped(packet, Drop.NO_ROUTE if is_unreachable else Drop.LINK_BREAK)

    def divert_transit(self, divert: bool) -> None:
        self._diverts = divert
        self._routes.divert_transit(divert)

    def withhold_arrivals(self, withhold: bool) -> None:
        self._withholds = withhold
        self._routes.ignore_radio(self._address, withhold)
        self._routes.set_mtu(ethernet.ROOMY_MTU if withhold else ipv4.MTU)

    def deliver(self, packet: bytes) -> None:
        with suppress(OSError):  # someone in the node took the device down
            os.write(self._tun, packet)

    def _read_tun(self) -> None:
        with suppress(BlockingIOError):
            for _ in range(sockets.BATCH):
                packet = os.read(self._tun, sockets.LARGEST_PACKET)
                if ipv4.is_packet(packet):
                    self._daemon.route_packet(packet)

    def _on_data(self, packet: bytes, previous_hop: Address | None) -> None:
        source, destination = ipv4.endpoints(packet)
        if not is_unicast(destination) or destination == LOCAL_BROADCAST:
            return
        self._daemon.data_seen(source, destination, previous_hop)
        is_forwarded = previous_hop is not None and destination != self._address
        if is_forwarded and not self._withholds and ipv4.ttl_of(packet) <= 1:
            self._journal.dropped(packet, Drop.TTL_EXPIRED)
        elif (
            is_forwarded
            and self.foreign
            and not self._diverts
            and not self.foreign.reaches(destination)
        ):
            self._journal.dropped(packet, Drop.NO_ROUTE)

    def _count_message(self, is_own: bool) -> None:
        self._journal.count("control_sent" if is_own else "control_received", self._protocol)
