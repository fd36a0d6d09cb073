"""The process that is one node: its daemon and its flows, in its own network namespace."""

import asyncio
import os
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import uvloop

from emu.engines.live.kernel import syscalls, wiring
from emu.engines.live.processes.channel import REPORT_INTERVAL, Channel
from emu.engines.live.processes.flows import LiveFlows
from emu.models.traffic.application import Application
from emu.results import lag
from emu.results.journal import Phase, ReportJournal
from emu.results.routes import describe
from emu.spec.inputs.files import blaming
from emu.spec.nodes import Node
from emu.spec.scenario import Scenario
from emu_daemon.attacks.base import load_scapy_layer
from emu_daemon.host import Drop, Host
from emu_daemon.linux.clock import LoopClock
from emu_daemon.linux.interfaces import RADIO
from emu_daemon.linux.stack import LinuxStack
from emu_daemon.node import Daemon
from emu_daemon.wire import ipv4

_REPORTS_PER_SECOND = 50  # from all nodes together


def run_node(
    scenario: Scenario,
    node: Node,
    channel: Channel,
    namespace: int,
    hub: int,
    wire: Callable[[], None],
) -> None:
    with channel.reporting_failure(), blaming(scenario.plugin_files):
        syscalls.enter(namespace)
        wire()
        os.close(hub)
        process = _NodeProcess(scenario, node, channel)
        syscalls.wait_for_turns()
        channel.send("ready")
        uvloop.run(process.serve())


class _NodeProcess:
    _tasks: asyncio.TaskGroup

    def __init__(self, scenario: Scenario, node: Node, channel: Channel) -> None:
        self._channel = channel
        self._names = scenario.name_at
        self._plugin_files = scenario.plugin_files
        self._clock = clock = LoopClock(scenario.time_scale, lambda lag: self._lag.add(lag))
        self._journal = journal = ReportJournal(node.index, clock)
        self._lag = journal.lag(lag.NODE)
        self._application = Application(node.index, scenario.flows, clock, journal)
        self._flows = LiveFlows(scenario, self._application, clock)
        self._stack: LinuxStack | None = None
        self._daemon: Daemon | None = None
        self._routes_reported: Counter[str] = Counter()
        self._started, self._scenario = False, scenario
        # Nodes take turns, or their reports would hold up each other's timers.
        self._interval = min(max(REPORT_INTERVAL, len(scenario.nodes) / _REPORTS_PER_SECOND), 2)
        self._phase = self._interval * node.index / len(scenario.nodes)
        self._interfaces = wiring.InterfaceCounters()
        if node.routing is not None:
            self._stack = LinuxStack(node.address, clock, journal)
            random = scenario.random("daemon", node.index)
            host = Host(
                node.address, clock, self._stack, journal, random, scenario.keys.get(node.address)
            )
            self._daemon = Daemon(host, node.routing, node.attacks)
        if node.attacks:
            load_scapy_layer()

    async def serve(self) -> None:
        """Until the supervisor ends this process."""
        loop = asyncio.get_running_loop()
        loop.set_exception_handler(self._die)
        async with asyncio.TaskGroup() as self._tasks:
            loop.add_reader(self._channel, self._obey)
            while True:
                await asyncio.sleep(
                    0.002 + self._interval - (time.monotonic() - self._phase) % self._interval
                )
                self._report()

    def _die(self, _: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """asyncio would carry on after a fault, and the results would not show it."""
        try:
            self._report()
            with self._channel.reporting_failure(), blaming(self._plugin_files):
                raise context.get("exception") or RuntimeError(context["message"])
        finally:
            os._exit(1)

    def _obey(self) -> None:
        daemon = self._daemon
        match self._channel.receive():
            case ("send_failed", neighbour, packet) if daemon is not None:
                # The kernel carrier leaves checksums to a network card that is not there.
                daemon.send_failed(neighbour, ipv4.with_transport_checksum(packet))
            case ("power", on):
                self._set_power(on)
            case ("start", epoch):
                self._start(epoch)
            case ("end",):
                self._journal.enter(Phase.AFTER_END)
                self._flows.stop_sending()
            case ("ask", number, question):
                answer = self._answer(question)
                self._report()
                self._channel.send("answer", number, answer)

    def _answer(self, question: str) -> object:
        if self._daemon is None:
            return None
        if question == "finish":
            self._daemon.power_off(Drop.AWAITING_ROUTE)
        return describe(self._daemon, self._names) if question == "routes" else None

    def _start(self, epoch: float) -> None:
        wiring.wait_until_running(RADIO)
        self._clock.epoch, self._started = epoch, True
        self._journal.follow(self._scenario.warmup, self._scenario.end)
        if self._stack is not None and self._daemon is not None:
            self._stack.attach(self._daemon)
        self._set_power(self._application.powered)
        self._flows.start(self._tasks)

    def _set_power(self, on: bool) -> None:
        self._application.powered = on
        if self._daemon is not None and self._started:
            self._daemon.power_on() if on else self._daemon.power_off()

    def _count_routes(self) -> None:
        """As changes, since the recorder adds up what a journal counts."""
        router = self._daemon.router if self._daemon else None
        table = router.table if router else ()
        routes = Counter("valid" if route.valid else "invalid" for route in table)
        for state in ("valid", "invalid"):
            if change := routes[state] - self._routes_reported[state]:
                self._journal.count("routes", state, change)
        self._routes_reported = routes

    def _report(self) -> None:
        self._count_routes()
        drops = self._interfaces.drops() + self._flows.overflows()
        drops += self._stack.overflows() if self._stack else 0
        self._channel.send_report(self._journal.take(drops))
