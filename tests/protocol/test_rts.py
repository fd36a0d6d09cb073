"""RTS/CTS, the NAV and the two retry limits, and the timing of each standard."""

import pytest

from emu.errors import EmuError
from tests.protocol.channel import AIRTIME, Channel, broadcast_frame, data_frame
from tests.support import scenario_of

RTS, CTS, SIFS = 192e-6 + 160e-6, 192e-6 + 112e-6, 10e-6
FADING_AIR = {"model": "shadowing", "exponent": 4, "deviation": 0}

both_airs = pytest.mark.parametrize("propagation", ["two-ray", FADING_AIR])


def times_to_arrive(channel, frame):
    times = set()
    for _ in range(300):
        sent = channel.clock.now()
        channel.transmit(0, frame)
        channel.clock.run_until(sent + 0.02)
        times.add(round(1e6 * (channel.arrivals(1)[-1] - sent)))
    return sorted(times)


@both_airs
def test_the_handshake_comes_before_the_frame(propagation):
    times = times_to_arrive(Channel(0, 100, rts=True, propagation=propagation), data_frame(0, 1))
    first = round(1e6 * (50e-6 + RTS + SIFS + CTS + SIFS + AIRTIME))
    assert times == [first + 20 * slots for slots in range(32)]


@pytest.mark.parametrize(
    ("rts", "handshakes"), [(False, 0), (True, 2), (0, 2), (575, 1), (576, 0), (163, 2)]
)
def test_only_unicast_frames_above_the_size_have_one(rts, handshakes):
    channel = Channel(0, 100, rts=rts)
    for frame in (data_frame(0, 1), data_frame(0, 1, size=100), broadcast_frame(0, size=900)):
        channel.transmit(0, frame)
    counts = channel.run()
    assert counts["frames", "rts", 0] == counts["frames", "cts", 1] == handshakes
    assert len(channel.delivered) == 3


def test_an_unanswered_rts_is_sent_seven_times_and_the_frame_never():
    channel = Channel(0, 300, rts=True)
    channel.transmit(0, data_frame(0, 1))
    counts = channel.run()
    assert (counts["frames", "rts", 0], counts["frames", "data", 0]) == (7, 0)
    assert channel.failed == [data_frame(0, 1)]


def test_a_frame_that_had_its_cts_is_sent_four_times_at_most():
    channel, tries = Channel(0, 100, rts=True, loss="30%"), set()
    for _ in range(500):
        channel.transmit(0, data_frame(0, 1))
        tries.add(channel.run()["frames", "data", 0])
    assert max(tries) == 4


@both_airs
@pytest.mark.parametrize("rts", [False, True])
def test_a_cts_keeps_a_hidden_station_quiet(rts, propagation):
    channel = Channel(0, 200, 400, sense_range=250, rts=rts, propagation=propagation)
    for number in range(50):
        channel.send_at(number / 10, data_frame(0, 1, size=1400))
        channel.send_at(number / 10 + 0.002, data_frame(2, 1, size=1400))
    counts = channel.run(5)
    assert (
        counts["collisions", "unicast", 0] == 0 if rts else counts["collisions", "unicast", 0] > 49
    )


@both_airs
def test_a_station_under_a_nav_gives_no_cts(propagation):
    channel = Channel(0, 200, 400, 600, sense_range=250, rts=True, propagation=propagation)
    channel.send_at(0, data_frame(0, 1, size=1400))
    channel.send_at(0.002, data_frame(3, 2))
    counts = channel.run()
    assert counts["frames", "rts", 3] > 1 == counts["frames", "cts", 2]
    assert counts["frames", "data", 0] == 1


@pytest.mark.parametrize(
    ("radio", "difs", "slot", "airtime"),
    [
        # 576 bytes and 22 bits fill 22 symbols of 216 bits, 193 of 24, or 97 of 48.
        ({"standard": "802.11g"}, 50, 20, 20 + 22 * 4 + 6),
        ({"standard": "802.11g", "rate": "6mbit"}, 50, 20, 20 + 193 * 4 + 6),
        ({"standard": "802.11p"}, 58, 13, 40 + 97 * 8),
    ],
)
def test_ofdm_has_its_own_slots_and_whole_symbols(radio, difs, slot, airtime):
    times = times_to_arrive(Channel(0, 100, **radio), data_frame(0, 1))
    assert times == [difs + airtime + slot * slots for slots in range(16)]


@pytest.mark.parametrize(("rate", "microseconds"), [("54mbit", 34), ("18mbit", 38), ("9mbit", 50)])
def test_an_ack_comes_at_the_highest_mandatory_rate_up_to_the_frames(rate, microseconds):
    channel = Channel(0, 100, standard="802.11g", rate=rate)
    channel.transmit(0, data_frame(0, 1))
    assert channel.run()["airtime_us", "ack", 1] == microseconds


@pytest.mark.parametrize(
    ("radio", "message"),
    [
        ({"standard": "802.11p", "rate": "2mbit"}, "radio.rate.*802.11p has: 3mbit, 4.5mbit"),
        ({"standard": "802.11n"}, "radio.standard.*802.11[bgp]"),
        ({"rts": "maybe"}, "radio.rts"),
        ({"rts": -1}, "radio.rts"),
    ],
)
def test_what_no_standard_has_is_refused(radio, message):
    with pytest.raises(EmuError, match=message):
        scenario_of(nodes=2, radio={"model": "shared", **radio})


def test_no_frame_follows_a_cts_that_was_lost():
    channel = Channel(0, 100, rts=True, loss="30%")
    for number in range(500):
        channel.send_at(number / 10, data_frame(0, 1))
    counts = channel.run(51)
    assert counts["frames", "data", 0] / counts["frames", "cts", 1] == pytest.approx(0.7, abs=0.06)
