"""Sends and receives a node's flows over real UDP sockets."""

import asyncio
import heapq
import math
import socket
from collections.abc import Iterator

import asyncio_dgram
from asyncio_dgram.aio import DatagramServer

from emu.addressing import address_of
from emu.engines.live.processes.scheduler import Seat
from emu.models.traffic.application import Application
from emu.models.traffic.probe import FLOW_PORT
from emu.spec.scenario import Scenario
from emu_daemon.host import Drop
from emu_daemon.linux import sockets
from emu_daemon.wire.addresses import dotted


class LiveFlows:
    def __init__(self, scenario: Scenario, application: Application, seat: Seat) -> None:
        self._scenario = scenario
        self._application = application
        self._seat = seat
        self._sink = sockets.udp_socket(FLOW_PORT) if application.incoming else None
        # One for all flows. It is not connected, so an ICMP error fails no later packet.
        self._source = sockets.udp_socket(0) if application.outgoing else None
        self._sender: asyncio.Task[None] | None = None
        self._end = math.inf

    def start(self) -> None:
        if self._sink is not None:
            self._seat.watch(self._sink.fileno(), self._receive)
        if self._source is not None:
            self._sender = asyncio.create_task(self._send(self._source))
            self._sender.add_done_callback(self._on_done)

    def stop_sending(self, after: float) -> None:
        self._end = after

    def overflows(self) -> int:
        return 0 if self._sink is None else sockets.overflows(self._sink)

    def _on_done(self, sender: "asyncio.Task[None]") -> None:
        if not sender.cancelled():
            self._seat.run(sender.result)

    def _departures(self, flow: int) -> Iterator[tuple[float, int, int]]:
        return ((time, flow, packet) for packet, time in enumerate(self._scenario.send_times(flow)))

    async def _send(self, source: socket.socket) -> None:
        stream = await asyncio_dgram.from_socket(source)
        assert isinstance(stream, DatagramServer)
        for time, flow, packet in heapq.merge(*map(self._departures, self._application.outgoing)):
            await self._seat.sleep_until(time)
            if time > self._end:
                break
            if payload := self._application.offer(flow, packet):
                destination = dotted(address_of(self._scenario.flows[flow].destination)), FLOW_PORT
                try:
                    await stream.send(payload, destination)
                    _ = stream.exception
                except OSError:
                    self._application.lose(flow, packet, Drop.NO_ROUTE)

    def _receive(self) -> None:
        assert self._sink is not None
        for payload, _, ttl in sockets.waiting_datagrams(self._sink):
            self._application.receive(payload, ttl)
