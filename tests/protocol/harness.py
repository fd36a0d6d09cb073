"""One router among imagined neighbours, and whole networks, on the virtual clock."""

from emu.engines.sim.network import Network
from emu.testing import LEFT, ME, OTHER, RIGHT, SOURCE, TARGET, Recording, Sent, data
from emu_daemon.defences.catalogue import DEFENCES
from emu_daemon.plans import DefencePlan, Routing
from emu_daemon.routing.parameters import Parameters
from emu_daemon.wire import codec, ethernet
from emu_daemon.wire.extensions import with_address
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Rrep, Rreq
from tests.support import scenario_of

__all__ = ["LEFT", "ME", "OTHER", "RIGHT", "SOURCE", "TARGET", "data"]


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


class Bench(Recording):
    def __init__(self, protocol="aodv", defences=None, address=ME, **parameters):
        """`defences` gives each one's options by its name."""
        plans = [
            DefencePlan(name, DEFENCES[name], DEFENCES[name].Options(**options))
            for name, options in (defences or {}).items()
        ]
        for plan in plans:
            parameters |= plan.kind.requirements(plan.options)
        super().__init__(Routing(protocol, Parameters(**parameters), tuple(plans)), (), address)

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


class Air(Network):
    """A network whose routing messages are all kept."""

    def __init__(self, **topology):
        self.control = []
        self.scenario = scenario_of(**topology)
        super().__init__(self.scenario)

    def transmit(self, sender, frame):
        if ethernet.is_control(frame):
            self.control.append(Sent.of(frame, self.clock.now()))
        super().transmit(sender, frame)

    def sent(self, kind):
        return [sent for sent in self.control if is_kind(sent.message, kind)]

    def finish(self):
        self.run_until(self.scenario.duration + self.scenario.drain)
        self.shut_down()
        return self.recorder.summary("complete", self.scenario.duration)
