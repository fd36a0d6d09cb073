"""One router among imagined neighbours, and whole networks, on the virtual clock."""

from collections import Counter
from random import Random
from typing import NamedTuple

from nacl.bindings import crypto_sign_seed_keypair

from emu.addressing import address_of
from emu.engines.sim.network import Network
from emu.engines.timeline import Timeline
from emu_daemon.defences.catalogue import DEFENCES
from emu_daemon.host import Host
from emu_daemon.keys import Keys
from emu_daemon.node import Daemon
from emu_daemon.plans import DefencePlan, Routing
from emu_daemon.routing.parameters import Parameters
from emu_daemon.wire import codec, ethernet, ipv4
from emu_daemon.wire.extensions import with_address
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Rrep, Rreq
from tests.support import scenario_of

ME, LEFT, RIGHT, OTHER, SOURCE, TARGET = map(address_of, range(6))
KEY_PAIRS = {address_of(node): crypto_sign_seed_keypair(bytes([node]) * 32) for node in range(6)}


class Sent(NamedTuple):
    time: float
    sender: int
    receiver: int
    ttl: int
    message: object
    trailer: bytes = b""


def sent_in(frame, time):
    payload, sender, ttl, trailer = ethernet.control_in(frame)
    return Sent(time, sender, ethernet.receiver_of(frame), ttl, codec.decode(payload), trailer)


def is_kind(message, kind):
    return codec.kind_of(codec.encode(message)) == kind


def request(**changes):
    return Rreq(1, 1, TARGET, 0, SOURCE, 1, unknown_sequence=True)._replace(**changes)


def reply(**changes):
    return Rrep(1, TARGET, 5, SOURCE, 6000)._replace(**changes)


def hello(sender):
    return reply(hop_count=0, destination=sender, originator=sender, lifetime_ms=2000)


def via(first_hop, message):
    return with_address(message, FIRST_HOP_EXTENSION, first_hop)


def data(source=SOURCE, destination=TARGET, payload=b"data"):
    return ipv4.udp_packet(source, destination, 5000, payload, 64)


class Bench:
    """The stack and the journal of one daemon, which keep all that it does."""

    def __init__(self, protocol="aodv", defences=None, address=ME, **parameters):
        """`defences` gives each one's options by its name."""
        plans = [
            DefencePlan(name, DEFENCES[name], DEFENCES[name].Options(**options))
            for name, options in (defences or {}).items()
        ]
        for plan in plans:
            parameters |= plan.kind.requirements(plan.options)
        self.clock = Timeline()
        self.routes, self.control, self.packets, self.drops, self.events = {}, [], [], [], []
        self.counts, self.lost = Counter(), []
        self.diverting = False
        public = {node: pair[0] for node, pair in KEY_PAIRS.items()}
        host = Host(address, self.clock, self, self, Random(1), Keys(KEY_PAIRS[address][1], public))
        self.daemon = Daemon(host, Routing(protocol, Parameters(**parameters), tuple(plans)))
        self.daemon.power_on()

    @property
    def router(self):
        return self.daemon.router

    def hear(self, message, sender, ttl=10, trailer=b""):
        self.daemon.receive(codec.encode(message), sender, ttl, trailer)

    def accused(self):
        return [event["accused"] for event in self.events if event["event"] == "accusation"]

    def rejected(self):
        return {label: n for (name, label), n in self.counts.items() if name == "control_rejected"}

    def wait(self, seconds):
        self.clock.run_until(self.clock.now() + seconds)

    def wait_until(self, time):
        self.clock.run_until(time)

    def has_route_until(self, destination, time):
        """Waits for that moment, to see the route end just then."""
        self.wait_until(time - 0.002)
        before = destination in self.routes
        self.wait_until(time + 0.002)
        return before and destination not in self.routes

    def recorded(self, kind):
        return [
            {key: value for key, value in event.items() if key != "event"}
            for event in self.events
            if event["event"] == kind
        ]

    def tables(self):
        """What `emu routes` shows of the first defence."""
        return self.router.plugins[0].tables()

    def sent(self, kind):
        return [sent for sent in self.control if is_kind(sent.message, kind)]

    def become_relay(self):
        """From SOURCE behind LEFT to TARGET behind RIGHT."""
        self.hear(request(), LEFT)
        self.wait(0.02)
        self.hear(reply(), RIGHT)
        self.control.clear()
        return self

    def send_frame(self, frame):
        self.control.append(sent_in(frame, self.clock.now()))

    def set_route(self, destination, next_hop):
        self.routes[destination] = next_hop

    def delete_route(self, destination):
        del self.routes[destination]

    def send_packet(self, packet):
        self.packets.append(packet)

    def divert_transit(self, divert):
        self.diverting = divert

    def record(self, event, **details):
        self.events.append({"event": event, **details})

    def count(self, counter, label, amount=1):
        self.counts[counter, label] += amount

    def dropped(self, packet, cause):
        self.drops.append(cause)
        self.lost.append(packet)


class Air(Network):
    """A network whose routing messages are all kept."""

    def __init__(self, **topology):
        self.control = []
        self.scenario = scenario_of(**topology)
        super().__init__(self.scenario)

    def transmit(self, sender, frame):
        if ethernet.is_control(frame):
            self.control.append(sent_in(frame, self.clock.now()))
        super().transmit(sender, frame)

    def sent(self, kind):
        return [sent for sent in self.control if is_kind(sent.message, kind)]

    def finish(self):
        self.run_until(self.scenario.duration + self.scenario.drain)
        self.shut_down()
        return self.recorder.summary("complete", self.scenario.duration)
