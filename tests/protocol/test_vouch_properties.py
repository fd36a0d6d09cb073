"""What `vouch` must hold to on any network, and for any bytes."""

from collections import Counter
from functools import partial
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emu.testing import LEFT, ME, RIGHT, SOURCE, TARGET, data, keys_of
from emu_daemon.defences.vouch import carrier, wire
from emu_daemon.keys import Keys
from emu_daemon.routing import limits
from emu_daemon.wire import ethernet, ipv4
from tests.protocol.harness import Air, Bench
from tests.protocol.test_properties import largest_table

ATTACKERS = "grayhole", "jellyfish", "conspiracy", "stalling", "framing", "wormhole"


class Hostile(Air):
    """A moving network whose air repeats frames later, and may change them."""

    def __init__(self, seed, attack, garbles=0.0, **more):
        self.random, self.garbles = Random(seed), garbles
        self.data_frames, self.deliveries = [], Counter()
        super().__init__(
            seed=seed,
            nodes=10,
            area=[700, 400],
            duration=10,
            radio={"loss": "5%", "delay": "5ms", "jitter": "5ms"},
            routing={"defences": ["vouch"]},
            mobility={"model": "random-waypoint", "speed": [10, 40]},
            traffic=[{"from": n, "to": (n + 1) % 3, "rate": 5} for n in range(3)],
            attacks=[{"type": attack, "count": 3}],
            **more,
        )
        for node in self.nodes:
            node.deliver = partial(self.note, node, node.deliver)

    def note(self, node, deliver, packet):
        self.deliveries[ipv4.fingerprint(packet)] += node.application.powered
        deliver(packet)

    def transmit(self, sender, frame):
        if not ethernet.is_control(frame):
            self.data_frames.append(frame)
        self._medium.transmit(sender, frame)
        if self.random.random() < 0.3:
            later = self.clock.now() + self.random.expovariate(self.random.choice([0.5, 100]))
            self.clock.call_at(later, self._medium.transmit, sender, frame)
        if self.random.random() < self.garbles:
            self._medium.transmit(sender, self.garbled(frame))
            self.clock.call_at(self.clock.now(), self._medium.transmit, sender, frame[:-1])

    def garbled(self, frame):
        changed, is_control = bytearray(frame), ethernet.is_control(frame)
        start = 42 if is_control else len(frame) - 30
        for _ in range(self.random.randint(1, 3)):
            place = self.random.randrange(start, len(frame))
            changed[place] = self.random.choice([0, 1, 2, 5, 9, 255, changed[place] ^ 1])
        return bytes(changed)


reboots = st.lists(
    st.tuples(st.integers(0, 9), st.floats(1, 8)), max_size=3, unique_by=lambda r: r[0]
)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(ATTACKERS), reboots)
def test_no_packet_loops_or_is_delivered_twice(seed, attack, reboots):
    events = [{"at": t + 0.2 * up, "up" if up else "down": n} for n, t in reboots for up in (0, 1)]
    air = Hostile(seed, attack, events=events)
    air.finish()
    assert max(air.deliveries.values()) == 1
    ttls = {}
    for frame in air.data_frames:
        packet, trailer = ethernet.split(frame)
        label, (source, destination) = wire.Label.parse(trailer[:-4]), ipv4.endpoints(packet)
        route, sender = [source, *label.relays, destination], ethernet.sender_of(frame)
        assert len(set(route)) == len(route)
        assert route[route.index(sender) + 1] == ethernet.receiver_of(frame)
        # A copy that came round again would have a lower TTL.
        assert ttls.setdefault((sender, source, label), packet[8]) == packet[8]


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(ATTACKERS[:2]))
def test_no_bytes_crash_it_even_if_every_tag_holds(seed, attack):
    with pytest.MonkeyPatch.context() as patch:
        real = wire.tag
        keyless = lambda key, *rest, size=4: bytes(size) if key else real(key, *rest, size=size)  # noqa: E731
        patch.setattr(wire, "tag", keyless)
        patch.setattr(Keys, "verify", lambda *_: True)
        air = Hostile(seed, attack, garbles=0.7)
        assert air.finish()["rejected"]["malformed"]


def labelled(packet, number, batch=0, relays=(LEFT,), closes=True, sealer=SOURCE):
    label = wire.Label(number, batch, 0, closes, False, 40, relays)
    label = label.sealed(keys_of(sealer).shared_with(ipv4.endpoints(packet)[1]), packet)
    digest = label.digest(packet, 1)
    return label.pack() + wire.tag(keys_of(LEFT).shared_with(ME), b"data", wire.short(LEFT), digest)


def offer(bench, packet, trailer):
    bench.daemon.data_arrived(ethernet.frame(LEFT, ME, packet) + trailer)


def test_only_the_sources_own_packet_is_delivered():
    bench, packet = Bench(defences={"vouch": {}}), data(SOURCE, ME)
    offer(bench, packet, labelled(packet, 1, 1, sealer=LEFT))
    offer(bench, packet[:-1] + b"!", labelled(packet, 2, 2))
    offer(bench, packet[:10] + bytes(2) + packet[12:], labelled(packet, 3, 3))
    offer(bench, packet, labelled(packet, 4, 4, relays=(LEFT, RIGHT, LEFT)))
    assert bench.delivered == []
    assert bench.counted() == {"vouch_bad_seal": 1, "vouch_bad_hop_tag": 1, "vouch_bad_route": 1}
    offer(bench, packet, labelled(packet, 5, 5))
    assert bench.delivered == [packet]


def test_a_member_cannot_grow_the_tables_nor_get_an_old_packet_in_again(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CAPACITY", 100)
    monkeypatch.setattr(carrier, "_REMEMBERED", 100)
    bench = Bench(defences={"vouch": {}})
    for number in [*range(600), 0]:
        own, passing = data(SOURCE, ME, b"%d" % number), data(SOURCE, TARGET, b"%d" % number)
        offer(bench, own, labelled(own, number, number))
        offer(bench, passing, labelled(passing, number, number, (LEFT, ME)))
        bench.daemon.route_packet(data(ME, RIGHT, b"%d" % number))
    assert len(bench.delivered) == 600
    assert largest_table(bench.router, set()) <= 100


def test_a_batch_that_the_next_hop_may_still_remember_is_not_held_against_it():
    bench = Bench(defences={"vouch": {}})
    own, packet = bench.router.plugins[0].carrier, data()
    fairness = []
    for _ in range(2):
        offer(bench, packet, labelled(packet, int(1e6 * bench.clock.now()), 7, (LEFT, ME)))
        fairness += [passage.is_fair for _, passage in own._passages.items()]
        bench.wait(17)
    assert fairness == [True, False]


def test_a_receipt_for_a_batch_without_packets_is_ignored():
    source = Bench(defences={"vouch": {}}).router.plugins[0].source
    layer = wire.Testimony(LEFT).layer(
        source.key(LEFT), (name := source.open_batch((ME, LEFT)).name), []
    )
    assert not source.hear_receipt(name, [layer], LEFT)


@pytest.mark.parametrize(("gap", "accused"), [(0.05, []), (0.5, [RIGHT])])
def test_losses_in_one_burst_are_one_piece_of_evidence(gap, accused):
    bench = Bench(defences={"vouch": {}})
    vouch = bench.router.plugins[0]
    vouch.neighbours.record = lambda _: 1
    for _ in range(8):
        vouch.evidence.note((ME, RIGHT), 1)
        bench.wait(gap)
    bench.wait(3)
    assert list(dict(vouch.accused.items())) == accused
