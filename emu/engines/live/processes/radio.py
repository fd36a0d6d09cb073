"""The process in the hub namespace, which moves the nodes and runs the carrier."""

import select
import time
from collections.abc import Sequence
from contextlib import suppress

from emu.engines.live.carriers.base import Carrier
from emu.engines.live.carriers.bridge import KernelCarrier
from emu.engines.live.carriers.relay import RelayCarrier
from emu.engines.live.kernel import syscalls, wiring
from emu.engines.live.processes.channel import REPORT_INTERVAL, Channel
from emu.models.radio.driver import WorldDriver
from emu.models.radio.world import LinkChanges
from emu.results import lag
from emu.results.journal import Phase
from emu.spec.scenario import Scenario

CARRIERS: dict[str, type[Carrier]] = {"kernel": KernelCarrier, "relay": RelayCarrier}


def run_radio(
    scenario: Scenario, carrier: str, channel: Channel, nodes: Sequence[Channel], hub: int
) -> None:
    with channel.reporting_failure():
        syscalls.enter(hub)
        channel.receive()  # every node has plugged in its veth
        # `select` has the most precise timeout, but takes only low descriptors.
        low = Channel(channel.socket.dup())
        _RadioProcess(scenario, CARRIERS[carrier](scenario, nodes), low).serve()


class _RadioProcess:
    def __init__(self, scenario: Scenario, carrier: Carrier, channel: Channel) -> None:
        self._carrier = carrier
        self._channel = channel
        self._interfaces = wiring.InterfaceCounters()
        self._lag = carrier.journal.lag(lag.MOBILITY)
        self._driver = WorldDriver(
            carrier.world, carrier.timeline, carrier.journal, self._on_links, carrier.set_power
        )
        carrier.journal.follow(scenario.warmup, scenario.end)
        self._driver.start(scenario.events)
        carrier.timeline.run_until(0.0)
        for node in scenario.nodes:
            wiring.wait_until_running(wiring.port_name(node.index))

    def serve(self) -> None:
        """Until the supervisor ends this process."""
        carrier, channel = self._carrier, self._channel
        clock, timeline = carrier.clock, carrier.timeline
        self._report()
        channel.send("ready")
        _, clock.epoch = channel.receive()
        with suppress(PermissionError):  # without it timers are later, and the verdict says so
            syscalls.take_real_time_priority()
        sources, next_report = [carrier.fileno(), channel.fileno()], 0.0
        while True:
            wake = min(clock.monotonic_at(timeline.next_due()), next_report)
            ready, _, _ = select.select(sources, [], [], max(0, wake - time.monotonic()))
            timeline.run_until(carrier.read(clock.now()))
            if channel.fileno() in ready:
                self._obey()
            if time.monotonic() >= next_report:
                next_report = time.monotonic() + REPORT_INTERVAL
                self._report()

    def _obey(self) -> None:
        order = self._channel.receive()
        if order == ("end",):
            self._carrier.journal.enter(Phase.AFTER_END)
            return
        _, number, change = order
        if change is not None:
            self._driver.apply(change)
        self._driver.record_positions()
        self._report()
        self._channel.send("answer", number, None)

    def _on_links(self, changes: LinkChanges) -> None:
        carrier = self._carrier
        carrier.update_links(changes)
        if changes and carrier.timeline.now() > 0:
            self._lag.add(carrier.clock.now() - carrier.timeline.now())

    def _report(self) -> None:
        drops = self._carrier.host_drops() + self._interfaces.drops()
        self._channel.send_report(self._carrier.journal.take(drops))
