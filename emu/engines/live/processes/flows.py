"""Sends and receives a node's flows over real UDP sockets."""

import asyncio
import socket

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
        self._senders: list[asyncio.Task[None]] = []

    def start(self, tasks: asyncio.TaskGroup) -> None:
        if self._sink is not None:
            asyncio.get_running_loop().add_reader(self._sink, self._receive, self._sink)
        self._senders = [tasks.create_task(self._send(flow)) for flow in self._application.outgoing]

    def stop_sending(self) -> None:
        for sender in self._senders:
            sender.cancel()

    def overflows(self) -> int:
        return 0 if self._sink is None else sockets.overflows(self._sink)

    async def _send(self, flow: int) -> None:
        destination = dotted(address_of(self._scenario.flows[flow].destination)), FLOW_PORT
        # Not connected, so that an ICMP error for one packet does not fail a later one.
        stream = await asyncio_dgram.bind(("0.0.0.0", 0))
        for packet, time in enumerate(self._scenario.send_times(flow)):
            await self._clock.sleep_until(time)
            if payload := self._application.offer(flow, packet):
                try:
                    await stream.send(payload, destination)
                    _ = stream.exception
                except OSError:
                    self._application.lose(flow, packet, Drop.NO_ROUTE)

    def _receive(self, sink: socket.socket) -> None:
        for payload, _, ttl in sockets.waiting_datagrams(sink):
            self._application.receive(payload, ttl)
