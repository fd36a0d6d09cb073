"""Reception, carrier sense and capture by a power that is drawn for each frame and receiver."""

from statistics import NormalDist

import pytest

from benchmarks.references import share_heard
from tests.protocol.channel import Channel, broadcast_frame, data_frame

SHADOWING = {"model": "shadowing", "exponent": 2.7, "deviation": 4}
NAKAGAMI = {"model": "nakagami", "exponent": 2.7, "m": 2}
STEADY = {"model": "shadowing", "exponent": 4, "deviation": 0}
FRAMES = 3000


def broadcasting(*places, frames=FRAMES, **keys):
    channel = Channel(0, *places, **keys)
    for number in range(frames):
        channel.send_at(0.01 + number / 200, broadcast_frame(0))
    channel.counts = channel.run(1 + frames / 200)
    return channel


@pytest.mark.parametrize("propagation", [SHADOWING, NAKAGAMI])
def test_the_share_heard_follows_the_closed_form_on_both_sides_of_the_range(propagation):
    places = 100, 200, 250, 300, 400
    channel = broadcasting(*places, propagation=propagation)
    for node, metres in enumerate(places, 1):
        heard = len(channel.arrivals(node)) / FRAMES
        assert heard == pytest.approx(share_heard(propagation, metres), abs=0.03)


def test_each_receiver_has_a_draw_of_its_own():
    channel = broadcasting(250, -250, propagation=SHADOWING)
    both = set(channel.arrivals(1)) & set(channel.arrivals(2))
    assert len(both) / FRAMES == pytest.approx(0.25, abs=0.03)


def test_carrier_sense_fades_too():
    energy = {"energy": {"transmit": 1, "receive": 1, "idle": 0}}
    channel = broadcasting(550, 550 * 10 ** (4 / 27), propagation=SHADOWING, topology=energy)
    sent, at_the_range, beyond = (
        battery.transmit + battery.receive for battery in channel.batteries
    )
    assert at_the_range / sent == pytest.approx(0.5, abs=0.03)
    assert beyond / sent == pytest.approx(NormalDist().cdf(-1), abs=0.03)


@pytest.mark.parametrize(("other", "survives"), [(275, False), (285, True)])
def test_the_first_frame_survives_one_that_is_10_db_weaker(other, survives):
    channel = Channel(0, 100, other, sense_range=250, propagation=STEADY)
    channel.send_at(0, broadcast_frame(0, size=1000))
    channel.send_at(0.002, broadcast_frame(2))
    channel.run()
    assert [frame for *_, frame in channel.delivered] == [broadcast_frame(0, size=1000)] * survives


def test_a_frame_too_weak_to_decode_still_holds_the_receiver():
    channel = Channel(0, 500, 600, propagation=STEADY)
    channel.send_at(0, broadcast_frame(0, size=1000))
    channel.send_at(0.002, broadcast_frame(2))
    assert channel.run()["collisions", "broadcast", 2] == 1
    assert not channel.delivered


def test_without_deviation_a_crowded_chain_fares_as_on_two_ray_ground():
    delivered = []
    for propagation in ("two-ray", STEADY):
        channel = Channel(*range(0, 1600, 200), rts=True, propagation=propagation)
        for number in range(2000):
            for sender in range(0, 8, 2):
                channel.send_at(number / 400, data_frame(sender, sender + 1))
        channel.run(5)
        delivered.append(len(channel.delivered))
    assert delivered[1] == pytest.approx(delivered[0], rel=0.05)


@pytest.mark.parametrize("event", [{"down": "n1"}, {"cut": ["n0", "n1"]}])
def test_no_luck_reaches_a_node_that_is_off_or_cut_off(event):
    events = {"events": [{"at": 0, **event}]}
    channel = broadcasting(260, 260, frames=100, propagation=SHADOWING, topology=events)
    assert not channel.arrivals(1)
    assert channel.arrivals(2)


def test_frame_errors_go_on_beyond_the_range():
    assert not broadcasting(260, frames=100, propagation=SHADOWING, loss="100%").delivered
