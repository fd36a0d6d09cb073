"""What the API offers an end-to-end defence, and the bench on which a user tests one."""

import pytest

import emu
from emu.engines.sim.session import simulate
from emu.plugins import BROADCAST, Attack, Custom, Defence, Rrep, Rreq, Verdict, decode, encode
from emu.testing import LEFT, ME, OTHER, RIGHT, SOURCE, TARGET, Bench, data, keys_of
from tests.protocol.channel import Channel, data_frame
from tests.protocol.harness import reply, request, via
from tests.support import COURIER, as_yaml, check_courier, scenario_of


def test_a_defence_resends_what_was_not_signed_for():
    check_courier(simulate(scenario_of(**COURIER)))


def test_counts_and_tables_reach_a_sweep(write, tmp_path):
    swept = emu.sweep(
        write(as_yaml(COURIER)), {"attacks.0.drop": ["0%", "100%"]}, out=tmp_path / "out"
    )
    assert [mean["custom.resent"] > 0 for mean in swept.means] == [False, True]
    assert swept.means[0]["tables.Courier.waiting"] == 3


def test_an_insiders_forgery_passes_hop_authentication_and_an_outsiders_does_not():
    for insider in (True, False):
        attacks = [{"type": "blackhole", "nodes": ["b"], "insider": insider}]
        summary = simulate(scenario_of(**COURIER | {"attacks": attacks}))
        assert ("unstamped" in summary["rejected"]) != insider == (summary["drops"]["attacker"] > 0)


class Second(Defence):
    def choose_path(self, packet, paths):
        return paths[-1]

    def on_departure(self, packet, next_hop):
        self.count(f"to {next_hop & 255}")
        return Verdict.HANDLED if packet.endswith(b"secret") else None


def test_a_plugin_chooses_each_packets_path_and_has_the_last_word():
    bench = Bench(Second, "aomdv")
    bench.hear(via(RIGHT, reply(originator=ME)), RIGHT)
    bench.hear(via(OTHER, reply(originator=ME, hop_count=2)), OTHER)
    assert bench.routes[TARGET] == RIGHT
    bench.carry(data(ME))
    bench.carry(data(payload=b"secret"), LEFT)
    assert bench.counted() == {f"to {OTHER & 255}": 2}
    assert bench.packets == [data(ME)]


class Patient(Defence):
    def on_request(self, request, sender):
        self.clock.call_at(1, self.router.resume_request, request, sender, self)
        return Verdict.HANDLED


def test_a_held_request_goes_on_with_its_ttl():
    bench = Bench(Patient)
    bench.hear(request(), LEFT, ttl=7)
    bench.wait(2)
    (sent,) = (sent for sent in bench.control if isinstance(sent.message, Rreq))
    assert (round(sent.time), sent.ttl, sent.message.hop_count) == (1, 6, 2)


class Poser(Attack):
    def start(self):
        self.relay(Rrep(0, TARGET, 1, SOURCE, 1), LEFT, source=OTHER)


def test_an_attack_sends_under_another_name():
    (sent,) = Bench(Poser).control
    assert (sent.sender, sent.receiver) == (OTHER, LEFT)


class Padder(Defence):
    def on_send(self, outgoing):
        outgoing.trailer = bytes(100)


def test_a_message_that_another_node_padded_is_dropped_and_crashes_nobody():
    bench = Bench(Padder)
    bench.hear(request(extensions=((126, bytes(238)),) * 6), LEFT)
    bench.wait(0.1)
    assert bench.rejected() == {"too_long": 1}
    assert not [sent for sent in bench.control if sent.receiver == BROADCAST]


def test_a_custom_message_survives_the_wire():
    message = Custom(127, bytes(range(256)) * 2, ((96, b"x"),))
    assert decode(encode(message)) == message


def test_two_members_share_a_secret_and_check_each_others_signatures():
    mine, theirs = keys_of(ME), keys_of(LEFT)
    assert mine.shared_with(LEFT) == theirs.shared_with(ME) != mine.shared_with(RIGHT)
    assert mine.shared_with(1) is None
    assert theirs.verify(ME, b"text", mine.sign(b"text"))
    assert not theirs.verify(RIGHT, b"text", mine.sign(b"text"))
    assert not theirs.verify(ME, b"ext", mine.sign(b"text") + b"t")


@pytest.mark.parametrize("receiver", [1, 2])
def test_the_radio_shows_how_many_frames_wait(receiver):
    channel = Channel(0, 100, 900, queue=5)
    for _ in range(9):
        channel.transmit(0, data_frame(0, receiver))
    assert channel.queues == [5, 0, 0]
    channel.run()
    assert channel.queues == [0, 0, 0]


class Tagger(Defence):
    def on_departure(self, packet, next_hop):
        if packet.endswith(b"bad"):
            return self.drop(packet)
        self.router.send_packet(packet, next_hop, b"tag")
        return Verdict.HANDLED


def test_a_defence_adds_a_trailer_on_departure_or_drops_with_a_cause():
    bench = Bench(Tagger)
    bench.hear(reply(originator=ME), RIGHT)
    bench.carry(data(ME))
    bench.carry(data(ME, payload=b"bad"))
    assert (bench.packets, bench.drops) == ([data(ME)], ["defence"])


class Elder(Defence):
    """From before `choose_path` and `denounce` were hooks."""

    def on_reply(self, reply, sender):
        self.denounce(self.choose_path([sender]), "why")
        return self.accuse(OTHER, "too")

    def choose_path(self, candidates):
        return candidates[0]

    def denounce(self, node, reason):
        self.accuse(node, reason)


def test_a_helper_that_has_the_name_of_a_later_hook_stays_a_helper():
    bench = Bench(Elder)
    bench.hear(reply(originator=ME), RIGHT)
    bench.carry(data(ME))
    assert (bench.accused(), bench.packets) == ([RIGHT, OTHER], [data(ME)])
