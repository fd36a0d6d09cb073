"""The `link` model's delay, jitter, loss, rate and fading, as docs/radio.md has them."""

from statistics import mean

import pytest

from tests.protocol.channel import Channel, broadcast_frame, data_frame

FRAME = data_frame(0, 1)


def link(*places, **radio):
    return Channel(*(places or (0, 100)), model="link", **radio)


def burst(channel, frames):
    for _ in range(frames):
        channel.transmit(0, FRAME)
    channel.run(100)
    return channel.arrivals(1)


def test_frames_follow_each_other_at_the_rate_and_arrive_after_the_delay():
    each = 8 * len(FRAME) / 1e5
    arrivals = burst(link(rate="100kbit", delay="7ms"), 3)
    assert arrivals == pytest.approx([0.007 + number * each for number in (1, 2, 3)])


def test_jitter_is_uniform_on_either_side_of_the_delay():
    arrivals = burst(link(delay="10ms", jitter="4ms"), 400)
    assert 0.006 <= min(arrivals) < 0.0062 < 0.0138 < max(arrivals) <= 0.014
    assert mean(arrivals) == pytest.approx(0.010, abs=0.0004)


def test_loss_is_silent():
    channel = link(loss="25%")
    arrived = len(burst(channel, 600))
    assert arrived == pytest.approx(450, abs=35)
    assert (channel.drops, channel.failed) == ([(FRAME, "link_loss")] * (600 - arrived), [])
    assert set(channel.losers) == {0}


@pytest.mark.parametrize(("radio", "room"), [({}, 50), ({"queue": 5}, 5)])
def test_a_link_with_a_rate_drops_what_its_queue_cannot_hold_and_then_recovers(radio, room):
    channel = link(rate="1mbit", **radio)
    first = len(burst(channel, 80))
    assert room <= first <= room + 1
    assert channel.drops == [(FRAME, "queue_full")] * (80 - first)
    assert len(burst(channel, 80)) == 2 * first


def test_a_long_link_carries_its_full_rate():
    channel, each = link(rate="1mbit", delay="1s"), 8 * len(FRAME) / 1e6
    for number in range(500):
        channel.send_at(number * each, FRAME)
    channel.run(5)
    assert len(channel.delivered) == 500


def test_a_broadcast_reaches_all_in_range_and_a_unicast_beyond_it_is_handed_back():
    channel = link(0, 250, -100, 250.1)
    channel.transmit(0, broadcast_frame(0))
    channel.transmit(0, data_frame(0, 3))
    channel.run()
    assert sorted(channel.delivered) == [(0, node, broadcast_frame(0)) for node in (1, 2)]
    assert (channel.failed, channel.failures) == ([data_frame(0, 3)], [(0, 0)])


@pytest.mark.parametrize(
    ("metres", "part"), [(100, 0), (151, 0), (155, 0.05), (199, 0.5), (225, 0.75), (250, 1)]
)
def test_towards_the_edge_delay_and_rate_change_linearly_in_twenty_steps(metres, part):
    edge = {"from": 150, "delay": "30ms", "rate": "1mbit"}
    expected = 0.010 + part * 0.020 + 8 * len(FRAME) / (2e6 - part * 1e6)
    channel = link(0, metres, delay="10ms", rate="2mbit", edge=edge)
    assert burst(channel, 1) == pytest.approx([expected])


def test_towards_the_edge_loss_and_jitter_grow_and_the_queue_stays():
    edge = {"from": 150, "loss": "60%", "jitter": "8ms"}
    arrivals = burst(link(0, 200, delay="10ms", edge=edge), 600)
    assert len(arrivals) == pytest.approx(420, abs=35)
    assert max(arrivals) == pytest.approx(0.014, abs=0.0002)
    channel = link(0, 200, rate="1mbit", queue=5, edge={"from": 150, "rate": "500kbit"})
    assert len(burst(channel, 20)) <= 6


def test_a_link_takes_its_new_shape_when_a_node_moves():
    events = [{"at": 1, "move": "n1", "to": [250, 0]}]
    channel = link(edge={"from": 150, "delay": "30ms"}, topology={"events": events})
    for time in (0.5, 1.5):
        channel.send_at(time, FRAME)
    channel.run(2)
    assert channel.arrivals(1) == pytest.approx([0.5, 1.53])


def test_a_one_way_link_has_its_own_shape_and_no_way_back():
    links = [{"between": ["n1", "n0"], "delay": "5ms", "one_way": True}]
    channel = link(topology={"nodes": 2, "links": links})
    channel.transmit(0, FRAME)
    channel.transmit(1, data_frame(1, 0))
    channel.run()
    assert (channel.delivered, channel.failed) == ([(0.005, 0, data_frame(1, 0))], [FRAME])
