"""Delay, loss and rate as configured, from netem and from the relay alike.

An emulated machine may be running these, so they assert on medians and slow the clock.
"""

from statistics import median

import pytest

from emu.engines.live.features import NETEM
from tests.live.labs import LASTING, PING_ONCE, carried_by, round_trips
from tests.support import chain, flow, require


@pytest.fixture(params=[pytest.param("kernel", marks=pytest.mark.netem), "relay"])
def carrier(request, lab):
    if request.param == "kernel":
        require(not NETEM.problem(), "a kernel with netem")
    return request.param


def test_delay_loss_and_rate_are_measured_and_follow_a_move(lab, carrier):
    edge = {"from": 100, "delay": "80ms", "loss": "30%", "rate": "100kbit"}
    radio = {"carrier": carrier, "delay": "40ms", "rate": "200kbit", "edge": edge}
    running = lab(
        nodes={"a": {"position": [0, 0]}, "b": {"position": [50, 0]}},
        duration=18,
        time_scale=2 if carrier == "kernel" else "auto",
        radio=radio,
        routing={"hellos": False},
        # Frames of 500 bytes: a trickle, then more than the link takes; and the same at the edge.
        traffic=[
            flow("a", "b", size=458, start=start, stop=stop, rate=rate)
            for start, stop, rate in [(1, 3, 10), (3, 6, 90), (8, 14, 20), (14, 18, 90)]
        ],
        events=[{"at": 7.8, "move": "b", "to": [250, 0]}],
    )
    summary = running.run("--set", "drain=4s")
    near, _, far, _ = summary["flows"]

    def kilobits(number):
        times = [event["t"] for event in running.events("received") if event["flow"] == number]
        return median(40 / (b - a) for a, b in zip(times, times[10:], strict=False))

    figures = near["delay_ms"]["median"], far["delay_ms"]["median"], kilobits(1), kilobits(3)
    print(f"{carrier}: ms and kbit/s, near and far: {figures}, loss {1 - far['pdr']:.1%}")
    assert summary["carrier"] == carrier
    assert figures == pytest.approx((40 + 20, 80 + 40, 200, 100), rel=0.15)
    assert (near["pdr"], far["pdr"]) == (1, pytest.approx(0.7, abs=0.15))
    assert summary["drops"]["unaccounted"] == 0


def test_explicit_links_shape_each_hop_of_a_ping(lab, carrier):
    links = [{"between": ["a", "b"], "delay": "100ms"}, {"between": ["b", "c"], "delay": "250ms"}]
    routing = LASTING | {"ttl_start": 2}
    running = lab(nodes=chain("abc"), links=links, routing=routing, radio={"carrier": carrier}).up()
    running.exec("a", *PING_ONCE, "c")  # which waits for the route
    ping = running.exec("a", "ping", "-c", "9", "-i", "0.2", "c")
    assert median(round_trips(ping)) == pytest.approx(700, rel=0.1)


def test_frames_in_flight_do_not_fill_the_queue_but_waiting_ones_do(lab, carrier):
    running = lab(
        nodes=chain("ab"),
        duration=8,
        **carried_by(carrier, rate="100kbit", delay="600ms", queue=20),
        routing={"hellos": False, "node_traversal_time": "1s", "active_route_timeout": "30s"},
        traffic=[
            flow("a", "b", count=1),
            flow("a", "b", size=20, rate=80, start=2.5, stop=4.5),
            flow("a", "b", size=1400, rate=200, count=60, start=5.5),
        ],
    )
    _, small, burst = running.run("--set", "drain=3s")["flows"]
    assert (small["pdr"], burst["received"]) == (1, pytest.approx(22, abs=4))
