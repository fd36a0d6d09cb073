"""Sends and receives a node's TCP flows, with the kernel's TCP."""

import asyncio
import errno
import math
import socket
import struct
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

_HEAD = struct.Struct("!HQ")  # the flow, and how much of it arrived over earlier connections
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
        self._tasks: set[asyncio.Task[None]] = set()
        self._listener = None
        if any(transfer.destination == seat.node for transfer in scenario.transfers):
            self._listener = self._new_socket()
            self._listener.bind(("", FLOW_PORT))
            self._listener.listen(socket.SOMAXCONN)

    def start(self) -> None:
        if self._listener is not None:
            self._run(self._accept(self._listener))
        for number, transfer in enumerate(self._scenario.transfers):
            if transfer.source == self._seat.node:
                sender = self._run(self._send(number, transfer))
                if (end := min(transfer.stop, self._scenario.end)) < math.inf:
                    self._seat.call_at(end, sender.cancel)

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()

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
        done = 0
        while done < (transfer.bytes or math.inf):
            with self._new_socket() as sock:
                meter = _Meter(sock, str(number), self._journal)
                sampling = self._run(self._keep_sampling(meter))
                try:
                    with suppress(OSError):
                        await self._converse(sock, number, transfer, done)
                finally:
                    sampling.cancel()
                    meter.sample()
                done += max(0, meter.acknowledged - _HEAD.size - 1)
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
            await loop.sock_connect(sock, (dotted(address_of(transfer.destination)), FLOW_PORT))
        await loop.sock_sendall(sock, _HEAD.pack(number, done))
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

    async def _take(self, sock: socket.socket, number: int, place: int) -> None:
        transfers = self._scenario.transfers
        if number >= len(transfers) or transfers[number].destination != self._seat.node:
            return  # some program's connection
        transfer, loop = transfers[number], asyncio.get_running_loop()
        if transfer.window:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2 * transfer.window)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_WINDOW_CLAMP, transfer.window)
        while place != transfer.bytes and (data := await loop.sock_recv(sock, 4 * len(_CHUNK))):
            place += len(data)
            if (news := place - self._arrived.get(number, 0)) > 0:
                self._arrived[number] = place
                self._journal.count("tcp_bytes", str(number), news)
                if place == transfer.bytes:
                    self._journal.record("transfer_done", transfer=number)
            await asyncio.sleep(0)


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
