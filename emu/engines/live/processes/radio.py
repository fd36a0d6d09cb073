"""The process in the hub namespace, which moves the nodes and runs the carrier."""

import gc
import os
import select
import time
from contextlib import suppress

from emu.engines.live.carriers.base import Carrier, Surroundings
from emu.engines.live.carriers.bridge import KernelCarrier
from emu.engines.live.carriers.relay import RelayCarrier
from emu.engines.live.kernel import syscalls, wiring
from emu.engines.live.processes.channel import REPORT_INTERVAL, Channel
from emu.engines.live.processes.pacer import LOOK_INTERVAL, Pacer
from emu.models.radio.driver import TICK, WorldDriver
from emu.models.radio.world import LinkChanges
from emu.results import lag
from emu.results.journal import Phase
from emu.spec.scenario import AUTO, Scenario

CARRIERS: dict[str, type[Carrier]] = {"kernel": KernelCarrier, "relay": RelayCarrier}


def run_radio(
    scenario: Scenario, carrier: str, channel: Channel, lab: Surroundings, hub: int
) -> None:
    with channel.reporting_failure():
        syscalls.enter(hub)
        os.close(hub)
        # `select` has the most precise timeout, but takes only low descriptors.
        low = Channel(channel.socket.dup())
        process = _RadioProcess(scenario, CARRIERS[carrier](scenario, lab), low)
        gc.freeze()
        process.serve(Pacer(lab.clock, lab.board) if scenario.time_scale == AUTO else None)


class _RadioProcess:
    def __init__(self, scenario: Scenario, carrier: Carrier, channel: Channel) -> None:
        self._carrier = carrier
        self._channel = channel
        self._interfaces = wiring.InterfaceCounters()
        self._next_report = 0.0
        self._lag = carrier.journal.lag(lag.MOBILITY)
        self._driver = WorldDriver(
            carrier.world, carrier.timeline, carrier.journal, self._on_links, self._set_power
        )
        channel.receive()  # every node has plugged in its veth
        carrier.connect()
        carrier.journal.follow(scenario.warmup, scenario.end)
        self._driver.start(scenario.changes)
        self._driver.drain_batteries(carrier.journal.tally, (scenario.warmup, scenario.end))
        carrier.timeline.run_until(0.0)
        for node in scenario.nodes:
            wiring.Interface(wiring.port_name(node.index)).wait_until_running()

    def serve(self, pacer: Pacer | None) -> None:
        """Until the supervisor ends this process."""
        carrier, channel = self._carrier, self._channel
        clock, timeline = carrier.clock, carrier.timeline
        frames, orders = carrier.fileno(), channel.fileno()
        self._report()
        channel.send("ready")
        channel.receive()  # the clock is set
        with suppress(PermissionError):  # without it timers are later, and the verdict says so
            syscalls.take_real_time_priority()
        while True:
            due = timeline.next_due()
            wait = REPORT_INTERVAL if pacer is None else LOOK_INTERVAL
            if due <= clock.limit:
                wait = min(wait, clock.real_seconds_to(due))
            ready = select.select([frames, orders], [], [], wait)[0]
            # In steps, so that even a radio that is far behind listens to the supervisor.
            timeline.run_until(min(carrier.read(clock.now()), max(due, timeline.now()) + TICK))
            if pacer is not None:
                pacer.pace(timeline.now(), carrier.given_work)
            if orders in ready:
                self._obey()
            if time.monotonic() >= self._next_report:
                self._next_report = time.monotonic() + REPORT_INTERVAL
                self._report()

    def _obey(self) -> None:
        match self._channel.receive():
            case ("end",):
                if self._driver.drain is not None:
                    self._driver.drain.report()
                self._carrier.journal.enter(Phase.AFTER_END)
            case ("apply", changes):
                for change in changes:
                    self._driver.apply(change)
            case ("ask", number, _):
                self._driver.record_positions()
                self._report()
                self._channel.send("answer", number, None)

    def _set_power(self, node: int, on: bool) -> None:
        self._carrier.set_power(node, on)
        self._next_report = 0.0  # its programs hear of it by the report

    def _on_links(self, changes: LinkChanges) -> None:
        carrier = self._carrier
        carrier.update_links(changes)
        if changes and carrier.timeline.now() > 0:
            self._lag.add(carrier.clock.now() - carrier.timeline.now())

    def _report(self) -> None:
        drops = self._carrier.host_drops() + self._interfaces.drops()
        self._channel.send_reports([self._carrier.journal.take(drops)])
