"""The order in which plug-ins see what passes through a router."""

from emu_daemon.routing.plugin import NoOptions, Plugin, Verdict
from tests.protocol.harness import LEFT, ME, RIGHT, SOURCE, TARGET, Bench, data, reply


class Spy(Plugin):
    def __init__(self, bench, log, *, holds=False, first=False):
        super().__init__(bench.router, NoOptions())
        self.log, self.holds, self.held = log, holds, None
        bench.router.plug_in(self, first=first)

    def see(self, *what):
        self.log.append(self)
        self.held = what
        return Verdict.HANDLED if self.holds else None

    on_reply = on_send = on_data = see


def three_spies():
    """The middle one holds back all that it sees."""
    bench, log = Bench(), []
    middle = Spy(bench, log, holds=True)
    return bench, log, Spy(bench, log, first=True), middle, Spy(bench, log)


def test_a_held_reply_goes_on_inward_from_its_holder():
    bench, log, outer, middle, inner = three_spies()
    bench.hear(reply(), RIGHT)
    assert (log, bench.routes) == ([outer, middle], {})
    bench.router.resume_reply(*middle.held, middle)
    assert (log, bench.routes[TARGET]) == ([outer, middle, inner], RIGHT)


def test_what_goes_out_passes_them_in_the_opposite_order():
    bench, log, outer, middle, inner = three_spies()
    bench.daemon.route_packet(data(ME))
    assert (log, bench.control) == ([inner, middle], [])
    bench.router.outbox.resume(*middle.held, middle)
    assert (log, len(bench.control)) == ([inner, middle, outer], 1)


def test_handled_data_is_shown_to_no_later_plug_in():
    bench, log, outer, middle, _ = three_spies()
    bench.daemon.data_seen(SOURCE, TARGET, LEFT)
    assert log == [outer, middle]


def test_transit_is_diverted_while_any_owner_wants_it():
    bench, states = Bench(), []
    for owner, divert in (("a", True), ("b", True), ("a", False), ("b", False)):
        bench.router.divert_transit(owner, divert)
        states.append(bench.diverting)
    assert states == [True, True, True, False]
