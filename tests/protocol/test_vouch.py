"""`vouch` against each attacker, and each of its mechanisms by its absence."""

from math import dist

import pytest

from emu.engines.sim.session import simulate
from emu.errors import EmuError
from emu_daemon.attacks.catalogue import ATTACKS
from emu_daemon.defences.vouch import wire
from emu_daemon.wire import ethernet, ipv4
from tests.protocol.harness import Air
from tests.support import WALKING_RELAY, chain, flow, losses, placed, scenario_of

# The short way leads through m and n, and the long one through h, i and j.
LINKS = [[*pair] for pair in ("sa", "am", "mn", "nd", "ah", "hi", "ij", "jd")]


def fork(attack=None, nodes="mn", routing=None, **options):
    return {
        "nodes": [*"samndhij"],
        "links": LINKS,
        "duration": 15,
        "radio": {"delay": "2ms"},
        "routing": {"defences": [{"type": "vouch"} | options]} | (routing or {}),
        "traffic": [flow("s", "d", rate=5, start=1)],
        "attacks": [attack | {"nodes": [*nodes]}] if attack else [],
    }


def run(topology):
    return Air(**topology).finish()


DROPPER = {"type": "grayhole", "drop": "100%"}
EVERY_ATTACK = [
    {"type": name, **options} for name, kind in ATTACKS.items() for options in kind.variations
]


@pytest.mark.parametrize("attack", EVERY_ATTACK, ids=lambda a: "-".join(map(str, a.values())))
def test_everything_arrives_in_time_and_no_honest_node_is_accused(attack):
    summary = run(fork(attack) | {"duration": 10})
    assert (summary["pdr"], summary["detection"]["false_positives"]) == (1, 0)
    assert summary["delay_ms"]["median"] < 500


@pytest.mark.parametrize("name", [name for name, kind in ATTACKS.items() if kind.aimed_at])
def test_an_aimed_attack_runs_as_an_outsider_and_under_plain_aodv(name):
    assert run(fork({"type": name, "insider": False}) | {"duration": 4})["pdr"] == 1
    plain = run(fork({"type": name}) | {"routing": {}, "duration": 4})
    assert plain["pdr"] == (name == "ghosts")


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
def test_without_an_attack_it_takes_the_short_way_with_few_receipts(protocol):
    air = Air(**fork(routing={"protocol": protocol}))
    summary = air.finish()
    receipts = [s for s in air.sent("custom") if s.message.kind == wire.RECEIPT]
    assert (summary["pdr"], summary["mean_hops"], summary["custom"]) == (1, 4, {})
    assert (summary["discoveries"]["found"], summary["rejected"]) == (1, {})
    assert len(receipts) <= 0.55 * 4 * summary["sent"]


@pytest.mark.parametrize("drop", ["100%", "70%"])
def test_a_steady_dropper_is_named_by_the_node_before_it(drop):
    air = Air(**fork(DROPPER | {"drop": drop}, "n") | {"duration": 30})
    air.run_until(30)
    named = {n.address & 255: n.daemon.router.plugins[-1].tables()["accused"] for n in air.nodes}
    assert [(by, row["node"] & 255) for by, rows in named.items() for row in rows] == [(3, 4)]


def test_without_audits_it_is_only_avoided():
    summary = run(fork(DROPPER, "n", audits=False))
    assert (summary["pdr"], summary["detection"]["accused"]) == (1, [])


def test_without_blame_or_resending_packets_are_lost():
    assert run(fork({"type": "perjury"}, blame=False))["pdr"] == 0
    assert 0.8 < run(fork(DROPPER, resend=False))["pdr"] < 1


def test_a_swallowed_reply_needs_the_flooded_answer():
    swallows = {"type": "conspiracy"}
    narrow = Air(**fork(swallows, avoid=False, scouts=False))
    assert narrow.finish()["pdr"] < run(fork(swallows, scouts=False))["pdr"] == 1


def test_a_flooder_gets_its_budget_and_no_more():
    flood = {"type": "flood", "rate": 20}
    sent = [run(fork(flood, "m", budget=budget))["control"]["rreq"] for budget in (True, False)]
    assert sent[0] < 20 * 15 + 7 * 35 < sent[1] / 2
    assert run(fork(flood | {"size": 900}, "m"))["rejected"]["unsigned_or_padded"] > 500


def test_hellos_through_a_tunnel_make_no_link():
    for greetings in (True, False):
        air = Air(**fork({"type": "ghosts", "greetings": True}, "mj", greetings=greetings))
        air.run_until(10)
        first = air.nodes[1].daemon.router.plugins[-1]
        assert ({n & 255 for n, _ in first.neighbours.listed()} == {1, 3, 6}) == greetings


@pytest.mark.parametrize(("loss", "seed"), [("10%", 1), ("10%", 2), ("30%", 1)])
def test_lossy_links_get_nobody_accused(loss, seed):
    summary = run(fork() | {"seed": seed, "radio": {"loss": loss}, "duration": 60})
    assert summary["detection"]["accused"] == []
    assert summary["pdr"] > (1 - int(loss[:2]) / 100) ** 4


def test_clocks_may_be_a_second_off():
    air = Air(**fork(DROPPER))
    for node, offset in zip(air.nodes, [1, -1] * 4, strict=True):
        for part in vars(node.daemon.router.plugins[-1]).values():
            if hasattr(part, "hop_tag"):
                part.node.clock.now = part.now = lambda offset=offset: air.clock.now() + offset + 1
                part.node.clock._clock = Shifted(air.clock, offset + 1)
    summary = air.finish()
    assert (summary["pdr"], summary["detection"]["false_positives"]) == (1, 0)


class Shifted:
    def __init__(self, clock, offset):
        self.call_at = lambda when, *action: clock.call_at(max(clock.now(), when - offset), *action)


def test_packets_for_an_unreachable_node_are_accounted_for():
    lab = fork() | {"nodes": chain("sa") | placed(d=(0, 900)), "duration": 20}
    del lab["links"]
    summary = run(lab)
    assert set(losses(summary)) == {"no_route", "awaiting_route"}
    assert summary["control"]["rreq"] < 30


def test_a_relay_that_comes_back_is_used_again():
    events = [{"at": 4, "down": "a"}, {"at": 6, "up": "a"}]
    assert run(fork() | {"events": events})["pdr"] == 1


def test_a_slow_device_pays_for_each_signature():
    def first_route(seconds):
        slow = fork(routing={"sign_time": seconds, "verify_time": seconds})
        slow["traffic"][0]["start"] = 3
        return run(slow)["discoveries"]["delay_ms"]["mean"]

    # On four hops: the request is signed once and checked four times, and the reply eight times.
    assert 13 * 5 <= first_route(0.005) - first_route(0) + 30 < 300


def test_a_device_that_cannot_keep_up_loses_messages():
    forger = {"type": "exhaustion", "by": "signatures", "rate": 50}
    assert run(fork(forger, "m", {"verify_time": 0.05}))["rejected"]["overloaded"] > 100


def test_it_cannot_be_stacked():
    with pytest.raises(EmuError, match="vouch cannot be stacked with eaodv"):
        scenario_of(nodes=2, routing={"defences": ["eaodv", "vouch"]})


def row(hops, **more):
    names = [f"n{place}" for place in range(hops + 1)]
    lab = fork() | {"nodes": chain(names), "traffic": [flow("n0", names[-1], start=1)]} | more
    del lab["links"]
    return lab


@pytest.mark.parametrize(("hops", "delay"), [(4, "100ms"), (10, "40ms"), (wire.MOST_HOPS, "1ms")])
def test_slow_links_and_long_routes(hops, delay):
    assert run(row(hops, radio={"delay": delay}, duration=25))["pdr"] > 0.95


def test_what_a_rebooted_destination_must_refuse_has_a_cause():
    summary = run(row(2, events=[{"at": 4, "down": "n2"}, {"at": 6, "up": "n2"}]))
    assert set(losses(summary)) == {"node_down"}


def test_repeated_greetings_keep_no_link_down():
    class Echoing(Air):
        def transmit(self, sender, frame):
            super().transmit(sender, frame)
            if frame[42] == wire.GREETING and frame[46] == 0:
                for number in range(1, 130):
                    later = self.clock.now() + 0.12 * number
                    self.clock.call_at(later, self._medium.transmit, sender, frame)

    assert Echoing(**row(2)).finish()["pdr"] == 1


def test_a_node_greets_its_only_neighbour_again_soon_though_that_is_swamped():
    nodes = placed(a=(0, 0), b=(200, 0), m=(400, 0), z=(600, 0), h=(300, 200), i=(520, 200))
    keys = {
        "routing": {"defences": ["vouch"]},
        "attacks": [{"type": "grayhole", "nodes": ["m"], "drop": "100%"}],
        "traffic": [
            flow("z", "a", rate=40, size=1400, start=2),
            flow("a", "z", rate=10, size=52, start=1),
        ],
    }
    runs = (
        scenario_of(nodes=nodes, radio="shared", duration=40, seed=seed, **keys) for seed in (1, 2)
    )
    assert sum(simulate(run)["flows"][1]["pdr"] for run in runs) > 1.2


def test_a_link_whose_signal_falls_is_left_before_it_breaks():
    def given_up(forecast):
        routing = {"defences": [{"type": "vouch", "forecast": forecast}]}
        summary = run(WALKING_RELAY | {"routing": routing})
        assert (summary["pdr"], 2 < summary["mean_hops"] < 3) == (1, True)
        return summary["channel"]["given_up"]

    assert given_up(forecast=True) == 0 < given_up(forecast=False)


def test_a_fading_signal_foretells_nothing():
    fading = {"model": "shared", "propagation": {"model": "shadowing", "deviation": 4}}
    air = Air(**row(3, radio=fading))
    air.run_until(40)
    assert not any(node.daemon.router.plugins[-1].forecast.is_steady() for node in air.nodes)


def test_a_dropper_is_named_though_its_neighbour_has_missed_a_hello():
    class Missing(Air):
        def transmit(self, sender, frame):
            if not (sender == 3 and frame[42] == wire.HELLO and 1 < self.clock.now() < 2):
                super().transmit(sender, frame)

    summary = Missing(**fork(DROPPER, "n") | {"duration": 30}).finish()
    assert summary["detection"]["accused"] == ["n"]


def test_hellos_that_collide_do_not_make_a_dropper_look_like_a_lossy_link():
    class Missing(Air):
        def transmit(self, sender, frame):
            if frame[42] != wire.HELLO or self.clock.now() % 3 < 1.7:
                super().transmit(sender, frame)

    lab = row(4, radio="shared", attacks=[DROPPER | {"nodes": ["n2"], "start": 8}], duration=16)
    assert Missing(**lab).finish()["custom"]["vouch_resent"] < 50


def knock(air, sender, receiver):
    """At a closed port, so that an ICMP error answers."""
    nodes = air.nodes[sender], air.nodes[receiver]
    nodes[0].send_packet(ipv4.udp_packet(nodes[0].address, nodes[1].address, 7, b"?", 64))


@pytest.mark.parametrize(("answers", "askers"), [(True, {1}), (False, {1, 5})])
def test_an_answer_goes_back_the_way_that_the_question_came(answers, askers):
    air, got = Air(**row(4, traffic=[], routing=fork(answers=answers)["routing"])), []
    air.nodes[0].deliver = got.append
    air.clock.call_at(2, knock, air, 0, 4)
    air.finish()
    assert [packet[20:22] for packet in got] == [ipv4.PORT_UNREACHABLE]
    assert {sent.message.originator & 255 for sent in air.sent("rreq")} == askers


@pytest.mark.parametrize("questions", [0.1, 4])
def test_rare_answers_get_round_a_relay_that_drops_only_them(questions):
    class OneWay(Air):
        def transmit(self, sender, frame):
            if ethernet.is_control(frame) or (sender, frame[29]) != (2, 5):
                super().transmit(sender, frame)

    traffic = [flow("s", "d", rate=questions, start=1), flow("d", "s", rate=0.1, start=2)]
    air = OneWay(**fork() | {"traffic": traffic, "duration": 40})
    assert air.finish()["pdr"] == 1


def test_a_member_that_vouches_for_no_answer_draws_little_effort():
    def effort(answers):
        summary = run(fork({"type": "exhaustion", "by": "echoes"}, "m", answers=answers))
        return summary["custom"]["vouch_resent"]

    assert 2 * effort(answers=True) < effort(answers=False)


def test_a_relay_cannot_slow_a_flow_by_saying_that_it_is_busy():
    traffic = [flow("s", "d", rate=250, start=1)]
    air = Air(**fork() | {"traffic": traffic, "radio": {"delay": "10ms"}, "duration": 5})
    vouch = air.nodes[1].daemon.router.plugins[-1]
    honest = vouch.testify
    vouch.testify = lambda facts, room: honest(facts, room)._replace(busy=True)
    assert air.finish()["pdr"] > 0.95


def test_a_source_keeps_few_packets_in_busy_relays():
    traffic = [flow("n0", "n4", rate=200, size=1400, start=1)]
    air, longest = Air(**row(4, radio="shared", traffic=traffic)), 0
    for tenth in range(30, 150):
        air.run_until(tenth / 10)
        longest = max(longest, *(node.queued() for node in air.nodes[1:]))
    assert longest <= 12


def test_tunnelled_greetings_make_no_lasting_link_on_a_crowded_channel():
    attacks = [{"type": "ghosts", "greetings": True, "count": 4, "placement": "central"}]
    keys = {"nodes": 40, "area": [1200, 500], "radio": "shared", "attacks": attacks}
    air, false_links = Air(**keys, routing=fork()["routing"], traffic=[flow(0, 1)]), 0
    for second in range(1, 6):
        air.run_until(second)
        places = {node.address: air.world.positions[n] for n, node in enumerate(air.nodes)}
        for node in air.nodes:
            listed = node.daemon.router.plugins[-1].neighbours.listed()
            false_links += sum(dist(places[node.address], places[n]) > 250 for n, _ in listed)
    assert false_links < 40
