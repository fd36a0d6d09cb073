"""One live node: its daemon and its flows, with their sockets in its own network namespace."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from emu.engines.live.kernel import wiring
from emu.engines.live.processes.flows import LiveFlows
from emu.engines.live.processes.scheduler import Scheduler, Seat
from emu.engines.live.processes.transfers import LiveTransfers
from emu.models.traffic.application import Application
from emu.results.journal import Phase, Report, ReportJournal
from emu.results.routes import describe, record_tables
from emu.spec.nodes import Node
from emu.spec.scenario import Scenario
from emu_daemon.attacks.catalogue import ATTACKS
from emu_daemon.host import Drop, Host, Tunnel
from emu_daemon.linux.interfaces import RADIO
from emu_daemon.linux.stack import LinuxStack
from emu_daemon.node import Daemon
from emu_daemon.plans import AttackPlan
from emu_daemon.wire import ipv4
from emu_daemon.wire.addresses import Address


class LiveNode:
    def __init__(
        self,
        scenario: Scenario,
        node: Node,
        scheduler: Scheduler,
        on_fault: Callable[["LiveNode", BaseException], None],
        queues: Sequence[int],
        tunnel: Tunnel,
        namespace: int,
    ) -> None:
        """Make it inside the node's namespace. Its sockets stay there."""
        self.seat = seat = Seat(scheduler, node.index, lambda error: on_fault(self, error))
        self.stack: LinuxStack | None = None
        self.link = wiring.Interface(RADIO)
        self._scenario = scenario
        self._journal = journal = ReportJournal(node.index, seat)
        self._application = Application(node.index, scenario.flows, seat, journal)
        self._application.powered = node.index not in scenario.absent_at_first
        self._flows = LiveFlows(scenario, self._application, seat)
        self._transfers = LiveTransfers(scenario, seat, journal, namespace)
        self._counters = wiring.InterfaceCounters()
        self._daemon: Daemon | None = None
        self._routes_reported: Counter[str] = Counter()
        self._started = False
        if node.routing is not None:
            self.stack = LinuxStack(
                node.address, seat, journal, lambda: queues[node.index], node.routing
            )
            random, keys = scenario.random("daemon", node.index), scenario.keys.get(node.address)
            host = Host(node.address, seat, self.stack, journal, random, keys, tunnel)
            self._daemon = Daemon(host, node.routing, node.attacks, scenario.observe)

    def start(self) -> None:
        self._started = True
        self._journal.follow(self._scenario.warmup, self._scenario.end)
        if self.stack is not None and self._daemon is not None:
            self.stack.attach(self._daemon, self.seat.watch)
        self.set_power(self._application.powered)
        self._flows.start()

    def set_power(self, on: bool) -> None:
        self._application.powered = on
        if self._daemon is not None and self._started:
            self._daemon.power_on() if on else self._daemon.power_off()
        if self._started:
            self._transfers.set_power(on)

    def attack(self, kind: str | None) -> None:
        """The node's own of that name, or else the catalogue's with its defaults."""
        own = self._scenario.nodes[self.seat.node].attacks
        plan = next((plan for plan in own if plan.type == kind), None)
        if plan is None and kind is not None:
            plan = AttackPlan(kind, ATTACKS[kind], ATTACKS[kind].Options())
        if self._daemon is not None:
            self._daemon.attack(plan)

    def send_failed(self, neighbour: Address, packet: bytes) -> None:
        if self._daemon is not None:
            # The kernel carrier leaves checksums to a network card that is not there.
            self._daemon.send_failed(neighbour, ipv4.with_transport_checksum(ipv4.trimmed(packet)))

    def overhear(self, frame: bytes, signal: float | None) -> None:
        if self._daemon is not None:
            self._daemon.overhear(frame, signal)

    def monitor(self, frame: bytes, signal: float | None) -> None:
        if self._daemon is not None:
            self._daemon.monitor(frame, signal)

    def gauge(self, sender: Address, signal: float) -> None:
        if self._daemon is not None:
            self._daemon.gauge(sender, signal)

    def hear_accomplice(self, sender: Address, attack: str, data: bytes) -> None:
        if self._daemon is not None:
            self._daemon.hear_accomplice(sender, attack, data)

    def end(self, time: float) -> None:
        """The run is cut short. The packets that were due by `time` are still sent."""
        self._journal.enter(Phase.AFTER_END)
        self._flows.stop_sending(time)
        self._transfers.stop()

    def finish(self) -> None:
        self._transfers.stop()
        if self._daemon is not None:
            record_tables(self._daemon, self._scenario.name_at)
            self._daemon.power_off(Drop.AWAITING_ROUTE)

    def tables(self) -> dict[str, Any] | None:
        if self._daemon is None:
            return None
        return describe(self._daemon, self._scenario.name_at, self._foreign_routes())

    def _foreign_routes(self) -> dict[Address, Address | None]:
        return self.stack.foreign.table() if self.stack and self.stack.foreign else {}

    def report(self) -> Report:
        self._count_routes()
        drops = self._counters.drops() + self._flows.overflows()
        return self._journal.take(drops + (self.stack.overflows() if self.stack else 0))

    def _count_routes(self) -> None:
        """As changes, since the recorder adds up what a journal counts."""
        router = self._daemon.router if self._daemon else None
        table = router.table if router else ()
        routes = Counter("valid" if route.valid else "invalid" for route in table)
        routes.update("valid" if hop else "invalid" for hop in self._foreign_routes().values())
        for state in ("valid", "invalid"):
            if change := routes[state] - self._routes_reported[state]:
                self._journal.count("routes", state, change)
        self._routes_reported = routes
