"""A process that runs one node or many."""

import asyncio
import gc
import itertools
import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import uvloop

from emu.engines.accomplices import Accomplices
from emu.engines.live.clock import LabClock
from emu.engines.live.kernel import syscalls
from emu.engines.live.processes.board import Board
from emu.engines.live.processes.channel import REPORT_INTERVAL, Channel, Printer, explained
from emu.engines.live.processes.node import LiveNode
from emu.engines.live.processes.scheduler import Scheduler
from emu.results import lag
from emu.results.journal import Report
from emu.spec.scenario import Scenario
from emu_daemon.attacks.base import load_scapy_layer

_REPORTS_PER_SECOND = 100  # from all nodes together
_LONGEST_REPORT_INTERVAL = 2.0
_NODES_PER_REPORT = 10  # so that reporting holds up no timer for long
_ORDERS_IN_A_ROW = 256
_CLOSING_THREADS = 128


class Group(NamedTuple):
    """What one such process is given."""

    number: int
    namespaces: Mapping[int, int]  # by node
    channel: Channel
    clock: LabClock
    board: Board
    tunnels: Mapping[int, Channel]  # to the process of each node that listens to accomplices


def run_nodes(scenario: Scenario, group: Group, hub: int, wire: Callable[[int], None]) -> None:
    with group.channel.reporting_failure():
        process = _NodesProcess(scenario, group, wire)
        os.close(hub)
        sys.stdout = sys.stderr = Printer(group.channel)
        syscalls.wait_for_turns()
        gc.freeze()  # or each full collection would hold up every node's timers
        uvloop.run(process.serve())


class _NodesProcess:
    def __init__(self, scenario: Scenario, group: Group, wire: Callable[[int], None]) -> None:
        self._scenario = scenario
        self._channel = group.channel
        self._lag = lag.Lag()
        self._scheduler = Scheduler(group.clock, group.board, group.number, self._lag)
        self._tunnels = group.tunnels
        tunnel = Accomplices(scenario, self._tunnel)
        self._nodes: dict[int, LiveNode] = {}
        for index, namespace in group.namespaces.items():
            syscalls.enter(namespace)
            wire(index)
            node = LiveNode(
                scenario,
                scenario.nodes[index],
                self._scheduler,
                self._on_fault,
                group.board.queues,
                tunnel,
                namespace,
            )
            self._nodes[index] = node
            if scenario.plugin_files and len(group.namespaces) > 1:
                node.seat.namespace = namespace  # for the sockets that a user's code may open
        if any(scenario.nodes[index].attacks for index in self._nodes):
            load_scapy_layer()

    async def serve(self) -> None:
        """Until the supervisor ends this process."""
        loop, nodes = asyncio.get_running_loop(), list(self._nodes.values())
        loop.set_exception_handler(self._die)
        loop.add_reader(self._channel, self._obey)
        self._scheduler.start()
        self._channel.send("ready")
        interval = len(self._scenario.nodes) / _REPORTS_PER_SECOND
        interval = min(max(REPORT_INTERVAL, interval), _LONGEST_REPORT_INTERVAL)
        parts = -(-len(nodes) // _NODES_PER_REPORT)
        # Processes take turns, or their reports would hold up each other's timers.
        await asyncio.sleep(interval * nodes[0].seat.node / len(self._scenario.nodes))
        for part in itertools.cycle(range(parts)):
            await asyncio.sleep(interval / parts)
            self._report(node for node in nodes[part::parts] if node.seat.alive)

    def _die(self, _: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """asyncio would carry on after a fault, and the results would not show it."""
        self._channel.report_failure(context.get("exception") or RuntimeError(context["message"]))
        os._exit(1)

    def _on_fault(self, node: LiveNode, error: BaseException) -> None:
        node.end(-math.inf)
        self._report([node])
        reason = explained(error, self._scenario.plugin_files)
        self._channel.send("node_failed", node.seat.node, *reason)

    def _tunnel(self, receiver: int, *note: object) -> None:
        if receiver in self._tunnels:
            self._tunnels[receiver].offer("to_node", receiver, "hear_accomplice", *note)

    def _obey(self) -> None:
        for order in self._channel.waiting(_ORDERS_IN_A_ROW):
            match order:
                case ("to_node", index, method, *details):
                    node = self._nodes[index]
                    node.seat.run(getattr(node, method), *details)
                case ("start",):
                    self._start()
                case ("end", time):
                    self._on_each(LiveNode.end, time)
                case ("ask", number, question):
                    self._channel.send("answer", number, self._answer(question))

    def _on_each(self, action: Callable[..., None], *args: object) -> None:
        for node in self._nodes.values():
            node.seat.run(action, node, *args)

    def _start(self) -> None:
        self._on_each(LiveNode.start)
        # What others count is scored by who attacks, so that news must not wait.
        for index, plan in self._scenario.attacks:
            if node := self._nodes.get(index):
                node.seat.call_at(plan.start, self._report, [node])
        self._scheduler.release_clock()

    def _answer(self, question: object) -> object:
        match question:
            case "connect":
                for node in self._nodes.values():
                    node.link.wait_until_running()
            case ("routes", int(index)):
                tables: list[object] = []
                self._nodes[index].seat.run(lambda: tables.append(self._nodes[index].tables()))
                return tables
            case ("attack", int(index), kind):
                node = self._nodes[index]
                node.seat.run(node.attack, kind)
                self._report([node])
            case "close":
                self._close()
            case _:
                if question == "finish":
                    self._scheduler.stop()
                    self._on_each(LiveNode.finish)
                self._report(node for node in self._nodes.values() if node.seat.alive)
        return None

    def _report(self, nodes: Iterable[LiveNode]) -> None:
        reports = [node.report() for node in nodes]
        self._channel.send_reports([*reports, Report(None, lags={lag.NODE: self._lag.take()})])

    def _close(self) -> None:
        """The kernel waits many milliseconds for each packet socket. An exit would add them up."""
        with ThreadPoolExecutor(_CLOSING_THREADS) as pool:
            for node in self._nodes.values():
                node.seat.alive = False
                if node.stack is not None:
                    pool.submit(node.stack.close)
