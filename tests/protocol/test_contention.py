"""How stations of the shared channel wait, retry and collide, by IEEE 802.11's arithmetic."""

from itertools import pairwise
from statistics import mean

import pytest

from tests.protocol.channel import AIRTIME, Channel, broadcast_frame, data_frame

SLOT, SIFS, DIFS, ACK = 20e-6, 10e-6, 50e-6, 192e-6 + 112e-6
EIFS = SIFS + ACK + DIFS
BROADCAST_AIRTIME = 192e-6 + 8 * (500 + 28 + 36) / 1e6


def slots(seconds):
    return round(seconds / SLOT, 3)


def test_the_window_doubles_from_31_to_1023_slots_over_seven_attempts():
    channel, rounds = Channel(0, 400), 300
    for number in range(rounds):
        channel.send_at(number / 10, data_frame(0, 1))
    channel.run(rounds / 10)
    waits = [
        slots(time - number / 10 - 7 * (DIFS + AIRTIME + SIFS + ACK))
        for number, (time, _) in enumerate(channel.failures)
    ]
    assert all(wait.is_integer() for wait in waits)
    assert mean(waits) == pytest.approx(sum([31, 63, 127, 255, 511, 1023, 1023]) / 2, rel=0.06)


def test_the_next_frame_follows_the_ack_with_the_smallest_window_again():
    channel = Channel(0, 100, 400, queue=400)
    for receiver in [2] + [1] * 300:
        channel.transmit(0, data_frame(0, receiver))
    channel.run(2)
    gaps = {slots(b - a - SIFS - ACK - DIFS - AIRTIME) for a, b in pairwise(channel.arrivals(1))}
    assert gaps == set(range(32))


@pytest.mark.parametrize(("metres", "space"), [(200, DIFS), (400, EIFS)])
def test_a_station_waits_difs_after_a_frame_it_understood_and_eifs_after_noise(metres, space):
    channel = Channel(0, -100, metres, metres + 200)
    for number in range(200):
        channel.send_at(number / 50, broadcast_frame(0, 500))
        channel.send_at(number / 50 + 0.001, broadcast_frame(2, 500))
    channel.run(4)
    ends = zip(channel.arrivals(1), channel.arrivals(3), strict=True)
    assert {slots(b - a - space - BROADCAST_AIRTIME) for a, b in ends} == set(range(32))


def test_a_station_that_cannot_hear_the_ack_still_keeps_clear_of_it():
    channel = Channel(0, -200, 200, 400, sense_range=250)
    for number in range(200):
        channel.send_at(number / 50, data_frame(0, 1))
        channel.send_at(number / 50 + 0.001, broadcast_frame(2, 500))
    channel.run(4)
    ends = zip(channel.arrivals(1), channel.arrivals(3), strict=True)
    assert {slots(b - a - SIFS - ACK - DIFS - BROADCAST_AIRTIME) for a, b in ends} == set(range(32))


def test_the_loser_keeps_its_remaining_slots_and_equal_draws_collide():
    channel, rounds = Channel(0, 100, 200), 640
    for number in range(rounds):
        for sender in (0, 2):
            channel.send_at(number / 50, broadcast_frame(sender, 500))
    counts = channel.run(rounds / 50)
    arrivals = channel.arrivals(1)
    collided = rounds - len(arrivals) // 2
    assert collided == pytest.approx(rounds / 32, rel=0.6)
    assert counts["collisions", "broadcast", 0] == 2 * collided  # at both of the others
    idle = {slots(end % 0.02 - 2 * (DIFS + BROADCAST_AIRTIME)) for end in arrivals[1::2]}
    assert idle <= set(range(1, 32))
    assert 31 in idle


@pytest.mark.parametrize(
    ("near", "far", "captured"),
    [
        (100, 180, True),
        (100, 175, False),
        (20, 64, True),
        (20, 62, False),
        (50, 118, True),
        (50, 115, False),
    ],
)
def test_capture_takes_10_db_by_free_space_nearby_and_two_ray_ground_beyond(near, far, captured):
    channel = Channel(-near, 0, far, range=far, sense_range=far)
    channel.send_at(0, broadcast_frame(0, 500))
    channel.send_at(0.001, broadcast_frame(2, 500))
    channel.run()
    assert [frame for *_, frame in channel.delivered] == [broadcast_frame(0, 500)] * captured


def test_a_receiver_locked_onto_noise_misses_even_a_strong_frame():
    channel = Channel(0, 500, 600)
    channel.send_at(0, broadcast_frame(0, 1400))
    channel.send_at(0.001, data_frame(2, 1))
    counts = channel.run()
    assert counts["collisions", "unicast", 2] == counts["retries", "repeated", 2] > 0
    assert channel.arrivals(1)[0] > 8 * 1400 / 1e6


def test_distant_pairs_do_not_disturb_each_other():
    channel = Channel(0, 100, 700, 800)
    for sender in (0, 3):
        channel.send_at(0, broadcast_frame(sender, 500))
    channel.run(DIFS + 31 * SLOT + BROADCAST_AIRTIME + 1e-6)
    assert sorted(node for _, node, _ in channel.delivered) == [1, 2]


def test_frames_airtime_and_retries_are_counted_for_their_sender():
    channel = Channel(0, 100, 400, rate="11mbit", basic_rate="2mbit")
    for frame in (data_frame(0, 1), data_frame(0, 2), broadcast_frame(0, 500)):
        channel.transmit(0, frame)
    assert {key: n for key, n in channel.run().items() if key[0] != "busy_us"} == {
        ("frames", "data", 0): 8,
        ("frames", "control", 0): 1,
        ("frames", "ack", 1): 1,
        ("airtime_us", "data", 0): 8 * round(192 + 8 * 576 / 11),
        ("airtime_us", "control", 0): 192 + 8 * 564 / 2,
        ("airtime_us", "ack", 1): 192 + 8 * 14 / 2,
        ("retries", "repeated", 0): 6,
        ("retries", "exhausted", 0): 1,
    }
    assert [sender for _, sender in channel.failures] == [0]


def test_without_link_feedback_each_waiting_frame_gets_its_own_attempts():
    channel = Channel(0, 400, topology={"routing": {"link_feedback": False}})
    for _ in range(3):
        channel.transmit(0, data_frame(0, 1))
    assert channel.run()["frames", "data", 0] == 3 * 7


def test_a_queue_full_of_routing_messages_drops_the_newest():
    channel = Channel(0, 100, queue=2)
    for size in range(4):
        channel.transmit(0, broadcast_frame(0, size))
    assert channel.run()["queue_drops", "control", 0] == 1
    assert (channel.drops, channel.losers) == ([(broadcast_frame(0, 3), "queue_full")], [0])


def test_a_station_that_loses_power_loses_its_queue():
    channel = Channel(0, 100, topology={"events": [{"at": 1, "down": "n0"}]})
    frames = [data_frame(0, 1, size) for size in range(3)]
    for frame in frames:
        channel.send_at(1 - SIFS, frame)
    channel.run(2)
    assert (channel.drops, channel.losers) == ([(f, "node_down") for f in frames], [0] * 3)


def test_broadcasts_suffer_the_frame_loss_without_retries():
    channel = Channel(0, 100, loss="25%", queue=600)
    for _ in range(600):
        channel.transmit(0, broadcast_frame(0))
    channel.run(2)
    assert len(channel.delivered) == pytest.approx(450, abs=35)


def test_busy_time_is_sampled_for_the_sender_and_all_that_sense_it():
    channel = Channel(0, 550, 551, basic_rate="1kbit")
    channel.transmit(0, broadcast_frame(0, 1186))  # ten seconds long
    counts = channel.run(20)
    assert counts["busy_us", "sensed", 0] == pytest.approx(10e6, rel=0.15)
    assert [counts["busy_us", "sensed", node] for node in (1, 2)] == [
        counts["busy_us", "sensed", 0],
        0,
    ]


def test_three_contenders_take_turns_and_keep_clear_of_each_others_acks():
    channel, rounds = Channel(0, 50, 100, 150), 200
    for number in range(rounds):
        for sender in (1, 2, 3):
            channel.send_at(number / 20, data_frame(sender, 0))
    channel.run(rounds / 20)
    arrivals = channel.arrivals(0)
    assert len(arrivals) == 3 * rounds
    assert min(slots(b - a - SIFS - ACK - DIFS - AIRTIME) for a, b in pairwise(arrivals)) >= 0


@pytest.mark.parametrize(("last", "heard"), [(-100, 2), (-200, 1)])
def test_a_signal_that_began_under_a_stronger_one_only_disturbs_the_next(last, heard):
    channel = Channel(0, -90, 240, last, sense_range=250)
    channel.send_at(0, broadcast_frame(1, 200))
    channel.send_at(0.001, broadcast_frame(2, 1400))  # hidden from the other senders
    channel.send_at(0.005, broadcast_frame(3, 200))
    channel.run()
    assert len(channel.arrivals(0)) == heard
