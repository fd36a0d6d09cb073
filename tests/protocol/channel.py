"""A radio without nodes, on the virtual clock."""

from emu.addressing import address_of, index_of
from emu.engines.timeline import Timeline
from emu.models.radio.driver import WorldDriver
from emu.results.journal import Phase, ReportJournal
from emu_daemon.wire import ethernet, ipv4
from tests.support import placed, scenario_of

AIRTIME = 192e-6 + 8 * (540 + 36) / 2e6  # of 512 bytes of UDP


def data_frame(sender, receiver, size=512):
    ends = address_of(sender), address_of(receiver)
    return ethernet.frame(*ends, ipv4.udp_packet(*ends, 9, bytes(size), 64))


def broadcast_frame(sender, size=24):
    return ethernet.control_frame(address_of(sender), 2**32 - 1, bytes(size), 1, b"")


class Channel:
    """Stations along a line. `topology` has further keys of the file."""

    def __init__(self, *places, topology=None, **radio):
        nodes = placed(**{f"n{node}": (x, 0) for node, x in enumerate(places)})
        keys = {"nodes": nodes, "radio": {"model": "shared", **radio}, **(topology or {})}
        scenario = scenario_of(**keys)
        self.clock, world = Timeline(), scenario.world()
        self.batteries = world.batteries
        self.journal = ReportJournal(None, self.clock)
        self.delivered, self.failed, self.drops = [], [], []
        self.failures, self.losers = [], []  # when and to whom; whose frames were dropped
        medium = scenario.medium(world, self.clock, self, self.journal.tally)
        self.transmit = medium.transmit
        driver = WorldDriver(world, self.clock, self.journal, medium.update_links, lambda *_: None)
        driver.start(scenario.events)

    def deliver(self, receivers, frame):
        self.delivered += [(self.clock.now(), receiver, frame) for receiver in receivers]

    def undeliverable(self, sender, frame):
        self.failed.append(frame)
        self.failures.append((self.clock.now(), sender))

    def lost(self, sender, frame, cause):
        self.drops.append((frame, cause))
        self.losers.append(sender)

    def send_at(self, time, frame):
        sender = index_of(ethernet.sender_of(frame))
        self.clock.call_at(time, self.transmit, sender, frame)

    def arrivals(self, receiver):
        return [time for time, node, _ in self.delivered if node == receiver]

    def run(self, seconds=1):
        self.clock.run_until(self.clock.now() + seconds)
        return self.journal.take().counts[Phase.MEASURED]
