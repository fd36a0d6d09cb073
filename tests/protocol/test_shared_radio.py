"""The shared channel, against 802.11's arithmetic and ns-2's results."""

import pytest

from benchmarks import references
from benchmarks.checks import measure
from emu.models.radio.base import RadioDrop
from tests.protocol.channel import AIRTIME, Channel, broadcast_frame, data_frame


def test_a_frame_takes_difs_whole_slots_and_its_airtime():
    channel, slots = Channel(0, 100), set()
    for _ in range(300):
        sent = channel.clock.now()
        channel.transmit(0, data_frame(0, 1))
        channel.clock.run_until(sent + 0.01)
        slots.add(round((channel.delivered[-1][0] - sent - 50e-6 - AIRTIME) / 20e-6, 4))
    assert slots == set(range(32))


def test_seven_attempts_then_feedback_for_all_that_wait_for_that_neighbour():
    channel = Channel(0, 100, 400)
    for receiver in (2, 1, 2):
        channel.transmit(0, data_frame(0, receiver))
    assert channel.run()["frames", "data", 0] == 7 + 1
    assert channel.failed == [data_frame(0, 2)] * 2
    assert [receiver for _, receiver, _ in channel.delivered] == [1]


def test_a_lost_ack_repeats_the_frame_but_not_its_delivery():
    channel = Channel(0, 100, loss="30%")
    for size in range(50):
        channel.transmit(0, data_frame(0, 1, size))
    counts = channel.run()
    frames = [frame for *_, frame in channel.delivered]
    assert counts["frames", "ack", 1] > len(frames) == len(set(frames)) >= 49


def test_the_queue_holds_fifty_and_control_goes_first():
    channel = Channel(0, 100)
    for size in range(52):
        channel.transmit(0, data_frame(0, 1, size))
    channel.transmit(0, broadcast_frame(0))
    assert channel.run()["queue_drops", "data", 0] == 2
    assert channel.drops == [(data_frame(0, 1, size), RadioDrop.QUEUE_FULL) for size in (51, 50)]
    assert channel.delivered[1][2] == broadcast_frame(0)


@pytest.mark.parametrize(
    ("places", "sense_range", "heard"),
    [
        ((0, 200, 400), 550, 2),  # the senders take turns
        ((0, 200, 400), 250, 0),  # hidden from each other
        ((0, 60, 300), 250, 1),  # the first is captured, being far stronger
        ((0, 240, 300), 250, 0),  # a stronger one that comes second is not
    ],
)
def test_carrier_sense_hidden_terminals_and_capture(places, sense_range, heard):
    channel = Channel(*places, sense_range=sense_range)
    channel.transmit(0, broadcast_frame(0, 500))
    channel.clock.call_at(0.001, channel.transmit, 2, broadcast_frame(2, 500))
    counts = channel.run()
    assert len(channel.delivered) == heard
    assert sum(n for key, n in counts.items() if key[0] == "collisions") == 2 - heard


def test_the_sampled_busy_time_is_the_airtime():
    channel = Channel(0, 100, 500, 900)
    for number in range(8000):
        channel.clock.call_at(number / 100, channel.transmit, 0, data_frame(0, 1))
    channel.clock.run_until(80)
    counts = channel.run()
    airtime = counts["airtime_us", "data", 0] + counts["airtime_us", "ack", 1]
    assert counts["busy_us", "sensed", 2] == pytest.approx(airtime, rel=0.1)
    assert counts["busy_us", "sensed", 3] == 0


@pytest.mark.parametrize(
    "name",
    [
        "chain-3-flows1-2pps, AODV",
        "chain-4-flows1-120pps, AODV",
        "chain-4-flows1-120pps, AODV, RTS/CTS",
        "chain-4-flows1-50pps, AODV",
        "chain-8-flows1-120pps, AODV",
        "pairs-5-flows5, AODV",
        "pairs-5, 802.11p, 6 Mbit/s, 512 B",
        "wide-2-flows10, AODV",
        "wide-2-flows10, AOMDV",
    ],
)
def test_ns2_and_ns3_are_matched(name):
    checks = [check for check in references.checks() if check.case == name]
    assert checks
    runs = {topology: measure(topology, 1) for topology in {check.topology for check in checks}}
    for check in checks:
        assert check.holds(runs[check.topology][check.figure])
