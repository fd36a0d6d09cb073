"""Each node's decision in sections 6 and 7 of the paper, from the messages that it receives."""

import pytest

from emu.addressing import address_of
from emu_daemon.defences.brrp.messages import WARNING_EXTENSION, RepAck, RouteSwitch
from emu_daemon.defences.brrp.options import BrrpOptions
from emu_daemon.defences.brrp.reliability import Reliability
from emu_daemon.defences.brrp.watch import counter_interval
from emu_daemon.defences.initiator import initiated_by
from emu_daemon.wire.addresses import packed
from emu_daemon.wire.extensions import extension, with_address, with_extension
from emu_daemon.wire.messages import FIRST_HOP_EXTENSION, Rrep
from tests.protocol.harness import ME, SOURCE, TARGET, Bench, reply, request

B, C, D, E, F, G, H, I, J, K, B1, B2 = map(address_of, range(10, 22))  # noqa: E741


class Node(Bench):
    def __init__(self, *back, trusted=(), routing=None, **options):
        super().__init__("aomdv", {"brrp": options}, **routing or {})
        self.brrp = self.router.plugins[0]
        for neighbour in trusted:
            self.brrp.reliability.put(neighbour, Reliability(2, 2))
        for neighbour in back:
            self.copy(neighbour, hop1=neighbour, hops=1)
        self.wait(0.02)

    def copy(self, sender, hop1, hops, **changes):
        self.hear(
            with_address(request(hop_count=hops, **changes), FIRST_HOP_EXTENSION, hop1), sender
        )

    def answer(self, sender, initiator, sequence, hops):
        self.hear(
            initiated_by(initiator, reply(destination_sequence=sequence, hop_count=hops)), sender
        )
        return self

    def back(self):
        return [path.next_hop for path in self.router.table.get(SOURCE).paths]

    def entries(self):
        rows = self.brrp.tables()["entries"]
        return {row["next_hop"]: (row["count"], row["valid_bit"]) for row in rows}

    def forward(self, previous_hop=B):
        self.daemon.data_seen(SOURCE, TARGET, previous_hop)
        return self

    def switches(self):
        return [(sent.receiver, sent.message.switched) for sent in self.sent("route_switch")]


def test_6_the_originators_neighbour_writes_itself_into_hop1():
    node = Node()
    node.hear(request(hop_count=0), SOURCE)
    node.wait(0.02)
    onward = node.sent("rreq")[0].message
    assert (onward.hop_count, extension(onward, FIRST_HOP_EXTENSION)) == (1, packed(ME))


def test_6_e_keeps_two_entries_and_repeats_one_copy():
    node = Node(B, C)
    assert (node.back(), len(node.sent("rreq"))) == ([B, C], 1)


def test_6_g_keeps_the_shortest_and_discards_the_rest():
    node = Node()
    for sender, hop1, hops in ((C, C, 1), (D, C, 2), (E, B, 2), (F, C, 3), (H, B, 3)):
        node.copy(sender, hop1, hops)
    assert node.back() == [C]


def test_6_the_destination_answers_every_copy_as_initiator():
    node = Node()
    node.copy(G, C, 2, destination=ME)
    node.copy(F, C, 3, destination=ME)
    assert [sent.receiver for sent in node.sent("rrep")] == [G, F]
    assert all(sent.message == initiated_by(H, sent.message) for sent in node.sent("rrep"))


def test_7_g_counts_the_second_reply_and_forwards_only_the_first():
    node = Node(E).answer(TARGET, TARGET, 5, 0).answer(H, TARGET, 5, 1)
    assert node.entries() == {TARGET: (2, 0)}
    assert [sent.receiver for sent in node.sent("rrep")] == [E]


def test_7_i_replies_over_its_more_reliable_neighbour_and_forgets_the_other():
    node = Node(E, F, trusted=[F]).answer(TARGET, TARGET, 5, 0)
    assert ([sent.receiver for sent in node.sent("rrep")], node.back()) == ([F], [F])


@pytest.mark.parametrize(("j_hops", "chosen"), [(1, J), (2, I)])
def test_7_f_prefers_two_replies_under_one_number(j_hops, chosen):
    node = Node(B, trusted=[J, B2]).answer(B2, TARGET, 900, 1)
    node.answer(I, TARGET, 5, 1).answer(J, K, 5, j_hops)
    assert node.entries() == {chosen: (2, 0), B2: (1, -1)}
    assert node.routes[TARGET] == chosen


@pytest.mark.parametrize("reliable", [I, B2])
def test_7_f_goes_by_ratio_among_those_that_name_the_destination(reliable):
    node = Node(B, trusted=[J, reliable]).answer(B2, TARGET, 900, 1)
    node.answer(I, TARGET, 5, 4).answer(J, K, 4, 1)
    assert (len(node.entries()), node.routes[TARGET]) == (3, reliable)


def test_7_e_prefers_the_destinations_reply_whatever_the_ratio():
    node = Node(B, trusted=[B1]).answer(B1, B1, 900, 1).answer(G, TARGET, 5, 1)
    assert node.entries() == {G: (1, 0), B1: (1, -1)}


@pytest.mark.parametrize(("routing", "kept"), [({}, 3), ({"max_paths": 255}, 5)])
def test_max_paths_caps_the_entries_in_both_directions(routing, kept):
    node, neighbours = Node(B, C, D, E, F, routing=routing), (G, H, I, J, K)
    assert len(node.back()) == kept
    for sequence, neighbour in enumerate(neighbours, start=5):
        node.answer(neighbour, neighbour, sequence, 1)
    assert len(node.entries()) == kept


def test_7_the_counter_interval():
    options = BrrpOptions(range=300, processing=0.01)
    assert counter_interval(2, options) == pytest.approx(13 * (2 * 300 / 3e8 + 0.01))


def test_7_f_switches_when_its_counter_runs_out_and_says_when_it_cannot():
    node = Node(B, trusted=[B2]).answer(B2, TARGET, 900, 1).answer(I, TARGET, 5, 1).forward()
    node.wait(2)
    assert (node.routes[TARGET], node.brrp.reliability.of(B2)) == (I, Reliability(3, 2))
    node.forward().wait(2)
    assert (node.switches(), TARGET in node.routes) == ([(B, True), (B, False)], False)


@pytest.mark.parametrize(("switched", "next_hop"), [(True, F), (False, E)])
def test_7_b_flushes_its_counter_and_switches_only_if_nobody_has(switched, next_hop):
    node = Node(C, trusted=[F]).answer(F, TARGET, 900, 2).answer(E, TARGET, 5, 2).forward(C)
    node.hear(RouteSwitch(switched, SOURCE, TARGET), F)
    node.wait(2)
    assert (node.routes[TARGET], node.switches()) == (next_hop, [(C, True)])
    assert node.brrp.reliability.of(F) == Reliability(2, 2)


def test_7_rep_ack_proves_the_entry_which_may_then_answer():
    node = Node(B).answer(B1, B1, 900, 1).answer(G, TARGET, 5, 1).forward()
    node.copy(C, C, 1, originator=K)
    assert len(node.sent("rrep")) == 1
    for _ in range(2):
        node.forward().hear(RepAck(SOURCE, TARGET, 7), G)
    assert (node.entries(), node.router.table.sequence_of(TARGET)) == ({G: (1, 1)}, 7)
    assert node.brrp.reliability.of(G) == node.brrp.reliability.of(B) == Reliability(1, 1)
    assert [sent.receiver for sent in node.sent("rep_ack")] == [B, B]
    node.copy(C, C, 1, originator=K, rreq_id=2, originator_sequence=2)
    assert node.sent("rrep")[-1].message.destination_sequence == 7


def test_an_old_path_is_acknowledged_too():
    node = Node()
    for previous_hop in (B, B, C):
        node.daemon.data_seen(SOURCE, ME, previous_hop)
        node.wait(0.1)
    node.wait(3)
    assert [sent.receiver for sent in node.sent("rep_ack")] == [B, B, C]


def test_an_unreliable_neighbour_is_dropped_and_named_in_hellos():
    node = Node(B)
    for _ in range(2):
        node.answer(B1, B1, 900, 1).forward().wait(2)
    node.answer(B1, B1, 900, 1).wait(2)
    assert (node.accused(), node.rejected()) == ([B1], {"unreliable_sender": 1})
    assert extension(node.sent("hello")[-1].message, WARNING_EXTENSION) == packed(B1)
    node.hear(with_extension(Rrep(0, B, 1, B, 2000), WARNING_EXTENSION, packed(B2)), B)
    assert node.accused() == [B1, B2]


def test_without_grace_every_new_neighbour_is_below_the_threshold():
    assert Node(B, literal=True).answer(G, TARGET, 5, 1).accused() == [G]
