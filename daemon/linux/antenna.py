"""A node's one packet socket. It carries routing messages as whole frames, since a defence may
need what lies below IP, and it watches the data that the kernel sends, forwards and receives."""

import socket
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress

from emu_daemon.host import Clock
from emu_daemon.linux import sockets
from emu_daemon.linux.bpf import BYTE, HALF, REJECT, RETURN, WORD, Instruction, attach_filter, when
from emu_daemon.linux.interfaces import RADIO
from emu_daemon.wire import ethernet, ipv4
from emu_daemon.wire.addresses import BROADCAST, Address, mac_of
from emu_daemon.wire.messages import AODV_PORT

_WHOLE, _SNAPSHOT = 2048, 110  # bytes; the latter has the headers and the start of the payload
# A busy flow is filtered out for the rest of a window: it has kept its routes alive by then,
# and a gigabit of it costs the daemon no more than a trickle.
_WINDOW = 0.1
_BUSY_PACKETS = 16
_MOST_MUTED = 64

_PACKET_TYPE, _ETHER_TYPE = (WORD, 0xFFFFF004), (HALF, 12)
_TTL, _PROTOCOL, _SOURCE, _DESTINATION = (BYTE, 22), (BYTE, 23), (WORD, 26), (WORD, 30)
_PORT = HALF, 36
_NEXT_HEADER, _IPV6_PORT = (BYTE, 20), (HALF, 56)
_IPV4, _IPV6 = 0x0800, 0x86DD


def _filter_program(
    own: Address, muted: Collection[tuple[Address, Address]], arrivals: bool, port: int | None
) -> list[Instruction]:
    """Messages for us, and unicast data that arrives or starts here but for the muted flows."""
    whole, snapshot = [(RETURN, 0, 0, _WHOLE)], [(RETURN, 0, 0, _SNAPSHOT)]
    message = [
        *when(_PACKET_TYPE, socket.PACKET_OUTGOING, [REJECT]),
        *when(_DESTINATION, BROADCAST, whole),
        *when(_DESTINATION, own, whole),
        REJECT,
    ]
    foreign = port and [
        *when(_ETHER_TYPE, _IPV6, when(_NEXT_HEADER, ipv4.UDP, when(_IPV6_PORT, port, snapshot))),
        *when(_ETHER_TYPE, _IPV4, when(_PROTOCOL, ipv4.UDP, when(_PORT, port, snapshot))),
    ]
    program = [
        *(foreign or ()),
        *when(_ETHER_TYPE, _IPV4, [], otherwise=[REJECT]),
        *when(_PROTOCOL, ipv4.UDP, when(_PORT, AODV_PORT, message)),
        *(when(_PACKET_TYPE, socket.PACKET_HOST, whole) if arrivals else []),
        *when(_PACKET_TYPE, socket.PACKET_HOST, when(_TTL, 1, snapshot), otherwise=[
            *when(_PACKET_TYPE, socket.PACKET_OUTGOING, [], otherwise=[REJECT]),
            *when(_SOURCE, own, [], otherwise=[REJECT]),
        ]),
    ]  # fmt: skip
    for source, destination in muted:
        program += when(_SOURCE, source, when(_DESTINATION, destination, [REJECT]))
    return program + snapshot


class Antenna:
    on_message: Callable[[bytes, Address, int, bytes], None]
    on_data: Callable[[bytes, Address | None], None]  # a packet's first bytes, and its previous hop
    on_arrival: Callable[[bytes], None]
    on_foreign: Callable[[bool], None]  # an outside router's message, and whether it is this node's

    def __init__(self, address: Address, clock: Clock, port: int | None) -> None:
        """`port` is an outside router's."""
        self._port = port
        self._address = address
        self._mac = mac_of(address)
        self._clock = clock
        self._seen: Counter[tuple[Address, Address]] = Counter()
        self._muted: set[tuple[Address, Address]] = set()
        self._window_ends = 0.0
        self._shows_arrivals = False
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
        self._attach_filter()
        sockets.enlarge_buffers(self.socket, 2**21)
        self.socket.bind((RADIO, sockets.ETH_P_ALL))
        # Without an owner, Linux would answer that the port is closed.
        self._owner = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        attach_filter(self._owner, [REJECT])
        if port != AODV_PORT:
            self._owner.bind(("", AODV_PORT))

    def show_arrivals(self, show: bool) -> None:
        self._shows_arrivals = show
        self._attach_filter()

    def send(self, frame: bytes) -> None:
        with suppress(OSError):  # someone in the node took the interface down
            self.socket.send(frame)

    def read(self) -> None:
        for _ in range(sockets.BATCH):
            try:
                frame = self.socket.recv(_WHOLE)
            except OSError:  # nothing more to read, or the interface is down
                return
            if self._port and ethernet.udp_port(frame) == self._port:
                self.on_foreign(frame[6:12] == self._mac)
            elif control := ethernet.control_in(frame):
                self.on_message(*control)
            elif packet := ethernet.packet_in(frame):
                self._count(ipv4.endpoints(packet))
                arrives = frame.startswith(self._mac)
                if arrives and self._shows_arrivals:
                    self.on_arrival(frame)
                self.on_data(packet, ethernet.sender_of(frame) if arrives else None)

    def _count(self, flow: tuple[Address, Address]) -> None:
        if (now := self._clock.now()) > self._window_ends:
            self._seen.clear()
            self._window_ends = now + _WINDOW
        self._seen[flow] += 1
        if self._seen[flow] == _BUSY_PACKETS and len(self._muted) < _MOST_MUTED:
            if not self._muted:
                self._clock.call_at(self._window_ends, self._unmute)
            self._muted.add(flow)
            self._attach_filter()

    def _unmute(self) -> None:
        self._muted.clear()
        self._attach_filter()

    def _attach_filter(self) -> None:
        attach_filter(
            self.socket,
            _filter_program(self._address, self._muted, self._shows_arrivals, self._port),
        )
