"""The process behind `--pcap`. It is not the radio's, which must never wait for a disk."""

import select
import time

from emu.engines.live.clock import LabClock
from emu.engines.live.kernel import syscalls, wiring
from emu.engines.live.kernel.sniffer import Sniffer
from emu.engines.live.processes.channel import REPORT_INTERVAL, Channel
from emu.results.capture.pcap import PcapWriter
from emu.spec.scenario import Scenario

_PAUSE_MS = 20  # frames gather in the socket meanwhile, which is cheaper than waking for each
_MOST_AT_ONCE = 50_000  # more than the socket holds


def run_capture(
    scenario: Scenario, writer: PcapWriter, channel: Channel, clock: LabClock, hub: int
) -> None:
    """Records each frame once, as its sender hands it to the radio."""
    with channel.reporting_failure():
        syscalls.enter(hub)
        sniffer = Sniffer()
        ports = {wiring.port_name(node.index) for node in scenario.nodes}
        orders = select.poll()
        orders.register(channel, select.POLLIN)
        channel.send("ready")
        channel.receive()  # the clock is set
        next_report, pause = 0.0, _PAUSE_MS
        while True:
            asked = orders.poll(pause)
            before = writer.frames
            for stamp, interface, frame in sniffer.waiting(clock, _MOST_AT_ONCE):
                if interface in ports:  # the bridge gets its own copy of a broadcast
                    writer.add(stamp, frame)
            writer.flush()
            pause = _PAUSE_MS if writer.frames - before < 100 else 1
            if asked or time.monotonic() >= next_report:
                next_report = time.monotonic() + REPORT_INTERVAL
                channel.send("missed", sniffer.overflows())
            if asked:
                channel.send("answer", channel.receive()[1], None)
