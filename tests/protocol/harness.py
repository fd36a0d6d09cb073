"""One router among imagined neighbours, and whole networks, on the virtual clock."""

from collections import Counter
from random import Random
from typing import NamedTuple

from daemon.host import Host
from daemon.node import Daemon, Routing
from daemon.routing.parameters import Parameters
from daemon.wire import codec, ethernet, ipv4
from daemon.wire.messages import AODV_PORT, Rrep, Rreq
from emu.addressing import address_of
from emu.results.summary import summarise
from emu.sim.network import Network
from emu.timeline import Timeline
from tests.support import scenario_of

ME, LEFT, RIGHT, OTHER, SOURCE, TARGET = map(address_of, range(6))


class Sent(NamedTuple):
    time: float
    sender: int
    receiver: int
    ttl: int
    message: object


def is_kind(message, kind):
    return codec.kind_of(codec.encode(message)) == kind


def request(**changes):
    return Rreq(1, 1, TARGET, 0, SOURCE, 1, unknown_sequence=True)._replace(**changes)


def reply(**changes):
    return Rrep(1, TARGET, 5, SOURCE, 6000)._replace(**changes)


def data(source=SOURCE, destination=TARGET, payload=b"data"):
    return ipv4.udp_packet(source, destination, 5000, payload, 64)


class Bench:
    """The stack and the journal of one daemon, which keep all that it does."""

    def __init__(self, protocol="aodv", attacks=(), **parameters):
        self.clock = Timeline()
        self.routes, self.control, self.packets, self.drops, self.events = {}, [], [], [], []
        self.counts = Counter()
        self.diverting = False
        host = Host(ME, self.clock, self, self, Random(1))
        self.daemon = Daemon(host, Routing(protocol, Parameters(**parameters)), attacks)
        self.daemon.power_on()

    @property
    def router(self):
        return self.daemon.router

    def hear(self, message, sender, ttl=10):
        self.daemon.receive(codec.encode(message), sender, ttl)

    def wait(self, seconds):
        self.clock.run_until(self.clock.now() + seconds)

    def sent(self, kind):
        return [sent for sent in self.control if is_kind(sent.message, kind)]

    def become_relay(self):
        """From SOURCE behind LEFT to TARGET behind RIGHT."""
        self.hear(request(), LEFT)
        self.wait(0.02)
        self.hear(reply(), RIGHT)
        self.control.clear()
        return self

    def send_control(self, payload, neighbour, ttl, trailer):
        self.control.append(Sent(self.clock.now(), ME, neighbour, ttl, codec.decode(payload)))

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

    def count(self, counter, label):
        self.counts[counter, label] += 1

    def dropped(self, packet, cause):
        self.drops.append(cause)


class Air(Network):
    """A network whose routing messages are all kept."""

    def __init__(self, **topology):
        self.control = []
        self.scenario = scenario_of(**topology)
        super().__init__(self.scenario)

    def transmit(self, sender, frame):
        packet = ethernet.packet_in(frame)
        if payload := ipv4.udp_payload(packet, AODV_PORT):
            ends = ethernet.sender_of(frame), ethernet.receiver_of(frame)
            message = codec.decode(payload)
            self.control.append(Sent(self.clock.now(), *ends, ipv4.ttl_of(packet), message))
        super().transmit(sender, frame)

    def sent(self, kind):
        return [sent for sent in self.control if is_kind(sent.message, kind)]

    def finish(self):
        self.run_until(self.scenario.duration + self.scenario.drain)
        self.shut_down()
        return summarise(self.recorder, "complete", self.scenario.duration)
