"""Sends and receives a node's flows over real UDP sockets."""

import asyncio
import heapq
import socket
from collections.abc import Iterator

import asyncio_dgram

from emu.addressing import address_of
from emu.models.traffic.application import Application
from emu.models.traffic.probe import FLOW_PORT
from emu.spec.scenario import Scenario
from emu_daemon.host import Drop
from emu_daemon.linux import sockets
from emu_daemon.linux.clock import LoopClock
from emu_daemon.wire.addresses import dotted


class LiveFlows:
    def __init__(self, scenario: Scenario, application: Application, clock: LoopClock) -> None:
        self._scenario = scenario
        self._application = application
        self._clock = clock
        self._sink = sockets.udp_listener(FLOW_PORT) if application.incoming else None
        self._sender: asyncio.Task[None] | None = None

    def start(self, tasks: asyncio.TaskGroup) -> None:
        if self._sink is not None:
            asyncio.get_running_loop().add_reader(self._sink, self._receive, self._sink)
        if self._application.outgoing:
            self._sender = tasks.create_task(self._send())

    def stop_sending(self) -> None:
        if self._sender is not None:
            self._sender.cancel()

    def overflows(self) -> int:
        return 0 if self._sink is None else sockets.overflows(self._sink)

    def _departures(self, flow: int) -> Iterator[tuple[float, int, int]]:
        return ((time, flow, packet) for packet, time in enumerate(self._scenario.send_times(flow)))

    async def _send(self) -> None:
        # One for all flows. It is not connected, so an ICMP error fails no later packet.
        stream = await asyncio_dgram.bind(("0.0.0.0", 0))
        sockets.enlarge_buffers(stream.socket, 2**21)
        for time, flow, packet in heapq.merge(*map(self._departures, self._application.outgoing)):
            await self._clock.sleep_until(time)
            if payload := self._application.offer(flow, packet):
                destination = dotted(address_of(self._scenario.flows[flow].destination)), FLOW_PORT
                try:
                    await stream.send(payload, destination)
                    _ = stream.exception
                except OSError:
                    self._application.lose(flow, packet, Drop.NO_ROUTE)

    def _receive(self, sink: socket.socket) -> None:
        for payload, _, ttl in sockets.waiting_datagrams(sink):
            self._application.receive(payload, ttl)
