"""Sends and receives a node's TCP flows, with the kernel's TCP."""

import asyncio
import errno
import math
import socket
import struct
from collections import Counter
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from emu.addressing import address_of
from emu.engines.live.kernel import syscalls
from emu.engines.live.processes.scheduler import Seat
from emu.models.traffic.bulk import Bulk
from emu.models.traffic.probe import FLOW_PORT
from emu.results.journal import ReportJournal
from emu.spec.scenario import Scenario
from emu_daemon.wire.addresses import dotted

_HEAD = struct.Struct(
    "!4sHQ"
)  # a mark, the flow, and how much of it arrived over earlier connections
_MARK = b"bulk"
_WINDOW_PORTS = 61_000  # above those that the kernel hands out
_INFO = struct.Struct("68xI28xI16xQ")  # of tcp_info: round trip, retransmissions, acknowledged
_CHUNK = bytes(65_536)
_SAMPLING, _RETRY, _CONNECTING = 0.1, 0.5, 4.0  # seconds
_TIMESTAMPS = 12  # bytes of each segment
_RESET = struct.pack("ii", 1, 0)


class LiveTransfers:
    def __init__(
        self, scenario: Scenario, seat: Seat, journal: ReportJournal, namespace: int
    ) -> None:
        self._scenario, self._seat, self._journal = scenario, seat, journal
        self._namespace = namespace
        self._arrived: dict[int, int] = {}
        self._done: Counter[int] = Counter()
        self._tasks: set[asyncio.Task[None]] = set()
        self._has_ended = self._is_on = False
        # A window is offered in the handshake, so each size needs a listener of its own.
        windows = dict.fromkeys([None, *(transfer.window for transfer in scenario.transfers)])
        self._ports = {
            size: _WINDOW_PORTS + n if n else FLOW_PORT for n, size in enumerate(windows)
        }
        own = {each.window for each in scenario.transfers if each.destination == seat.node}
        self._listeners = [self._listen(window) for window in own]

    def set_power(self, on: bool) -> None:
        """No connection outlasts its node."""
        if on == self._is_on or self._has_ended:
            return
        self._is_on = on
        for task in self._tasks:
            task.cancel()
        if on:
            self._start()

    def stop(self) -> None:
        self.set_power(False)
        self._has_ended = True

    def _start(self) -> None:
        for listener in self._listeners:
            self._run(self._accept(listener))
        for number, transfer in enumerate(self._scenario.transfers):
            end = min(transfer.stop, self._scenario.end)
            if transfer.source == self._seat.node and self._seat.now() < end:
                sender = self._run(self._send(number, transfer))
                if end < math.inf:
                    self._seat.call_at(end, sender.cancel)

    def _listen(self, window: int | None) -> socket.socket:
        listener = self._new_socket()
        if window:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2 * window)
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_WINDOW_CLAMP, window)
        listener.bind(("", self._ports[window]))
        listener.listen(socket.SOMAXCONN)
        return listener

    def _run(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._on_done)
        return task

    def _on_done(self, task: "asyncio.Task[None]") -> None:
        self._tasks.discard(task)
        if not task.cancelled():
            self._seat.run(task.result)

    def _new_socket(self) -> socket.socket:
        syscalls.enter(self._namespace)
        return socket.socket(type=socket.SOCK_STREAM | socket.SOCK_NONBLOCK)

    async def _send(self, number: int, transfer: Bulk) -> None:
        """It connects again after a failure, as a patient user would, and goes on where it was."""
        await self._seat.sleep_until(transfer.start)
        while self._done[number] < (transfer.bytes or math.inf):
            with self._new_socket() as sock:
                meter = _Meter(sock, str(number), self._journal)
                sampling = self._run(self._keep_sampling(meter))
                try:
                    with suppress(OSError):
                        await self._converse(sock, number, transfer, self._done[number])
                finally:
                    sampling.cancel()
                    meter.sample()
                    self._done[number] += max(0, meter.acknowledged - _HEAD.size - 1)
            await self._seat.sleep_until(self._seat.now() + _RETRY)

    async def _converse(self, sock: socket.socket, number: int, transfer: Bulk, done: int) -> None:
        loop, tcp = asyncio.get_running_loop(), socket.IPPROTO_TCP
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET)  # nothing is sent after `stop`
        try:
            sock.setsockopt(tcp, socket.TCP_CONGESTION, transfer.congestion.encode())
        except OSError as error:
            fix = "load its module" if error.errno == errno.ENOENT else error.strerror
            raise RuntimeError(f"this kernel refuses TCP {transfer.congestion}: {fix}") from None
        if transfer.segment:
            sock.setsockopt(tcp, socket.TCP_MAXSEG, transfer.segment + _TIMESTAMPS)
        async with asyncio.timeout(_CONNECTING):
            await loop.sock_connect(
                sock, (_address(transfer.destination), self._ports[transfer.window])
            )
        await loop.sock_sendall(sock, _HEAD.pack(_MARK, number, done))
        left = (transfer.bytes or math.inf) - done
        while left > 0:
            await loop.sock_sendall(sock, _CHUNK[: int(min(left, len(_CHUNK)))])
            left -= len(_CHUNK)
            await asyncio.sleep(0)
        await loop.sock_recv(sock, 1)  # the other end closes once it has all

    async def _keep_sampling(self, meter: "_Meter") -> None:
        while True:
            await self._seat.sleep_until(self._seat.now() + _SAMPLING)
            meter.sample()

    async def _accept(self, listener: socket.socket) -> None:
        while True:
            with suppress(ConnectionError):
                self._run(
                    self._receive((await asyncio.get_running_loop().sock_accept(listener))[0])
                )

    async def _receive(self, sock: socket.socket) -> None:
        loop, head = asyncio.get_running_loop(), b""
        with sock, suppress(OSError):
            while more := await loop.sock_recv(sock, _HEAD.size - len(head)):
                if len(head := head + more) == _HEAD.size:
                    await self._take(sock, *_HEAD.unpack(head))
                    return

    async def _take(self, sock: socket.socket, mark: bytes, number: int, place: int) -> None:
        if mark != _MARK or number >= len(self._scenario.transfers):
            return  # some program's connection
        transfer, loop = self._scenario.transfers[number], asyncio.get_running_loop()
        if (sock.getpeername()[0], self._seat.node) != (
            _address(transfer.source),
            transfer.destination,
        ):
            return
        while place != transfer.bytes and (data := await loop.sock_recv(sock, 4 * len(_CHUNK))):
            if self._seat.now() > transfer.stop:
                return
            if transfer.window:  # the kernel works it out anew from time to time
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_WINDOW_CLAMP, transfer.window)
            place += len(data)
            if (news := place - self._arrived.get(number, 0)) > 0:
                self._arrived[number] = place
                self._journal.count("tcp_bytes", str(number), news)
                if place == transfer.bytes:
                    self._journal.record("transfer_done", transfer=number)
            await asyncio.sleep(0)


def _address(node: int) -> str:
    return dotted(address_of(node))


class _Meter:
    def __init__(self, sock: socket.socket, flow: str, journal: ReportJournal) -> None:
        self.acknowledged = self._repeated = 0
        self._socket, self._flow, self._journal = sock, flow, journal

    def sample(self) -> None:
        info = self._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _INFO.size)
        round_trip, repeated, acknowledged = _INFO.unpack(info)
        count, flow = self._journal.count, self._flow
        count("tcp_retransmissions", flow, max(0, repeated - self._repeated))
        if acknowledged > self.acknowledged:
            count("tcp_round_trip_us", flow, round_trip)
            count("tcp_round_trips", flow)
        self._repeated = max(repeated, self._repeated)
        self.acknowledged = max(acknowledged, self.acknowledged)
