"""What a daemon rejects, counts and records, and what it does across a loss of power."""

import pytest

from emu.addressing import address_of
from emu_daemon.wire import codec
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.messages import (
    Extension,
)
from tests.protocol.harness import (
    LEFT,
    ME,
    OTHER,
    RIGHT,
    SOURCE,
    TARGET,
    Air,
    Bench,
    data,
    reply,
    request,
)


@pytest.mark.parametrize(
    ("message", "sender", "reason"),
    [
        (request(), ME, "bad_address"),
        (request(), BROADCAST, "bad_address"),
        (request(destination=BROADCAST), LEFT, "bad_address"),
        (reply(originator=0), LEFT, "bad_address"),
        (request(hop_count=255), LEFT, "hop_count"),
        (reply(hop_count=255), LEFT, "hop_count"),
        (request(extensions=(Extension(128, b"x"),)), LEFT, "unknown_extension"),
    ],
)
def test_an_unusable_message_is_rejected_with_its_reason(message, sender, reason):
    bench = Bench()
    bench.hear(message, sender)
    assert (bench.rejected(), bench.routes) == ({reason: 1}, {})


def test_messages_are_counted_by_kind():
    bench = Bench().become_relay()
    bench.daemon.receive(b"\x01", LEFT, 1)
    assert bench.counts == {
        ("control_received", "rreq"): 1,
        ("control_received", "rrep"): 1,
        ("control_sent", "rreq"): 1,
        ("control_sent", "rrep"): 1,
        ("control_rejected", "malformed"): 1,
    }


def test_a_hop_of_data_is_recorded_once_in_each_second():
    bench = Bench()
    for _ in range(10):
        for previous_hop in (LEFT, OTHER, None):
            bench.daemon.data_seen(SOURCE, TARGET, previous_hop)
        bench.wait(0.25)
    hop = {"source": SOURCE, "destination": TARGET}
    assert bench.recorded("hop") == [hop | {"previous": LEFT}, hop | {"previous": OTHER}] * 3


def test_a_node_without_power_loses_its_data_and_sends_nothing():
    bench = Bench()
    bench.daemon.route_packet(data(ME))
    bench.control.clear()
    bench.daemon.power_off()
    bench.daemon.route_packet(data())
    bench.daemon.send_failed(RIGHT, data(OTHER))
    bench.hear(request(), LEFT)
    bench.wait(20)
    assert (bench.lost, bench.drops) == ([data(ME), data(), data(OTHER)], ["node_down"] * 3)
    assert (bench.control, bench.routes) == ([], {})


def test_a_full_buffer_loses_its_oldest_packet_whatever_the_destination():
    bench = Bench(buffer_size=2)
    for destination in (OTHER, TARGET, SOURCE):
        bench.daemon.route_packet(data(ME, destination))
    for destination in (SOURCE, TARGET):
        bench.hear(reply(destination=destination, originator=ME), RIGHT)
    assert (bench.lost, bench.packets) == ([data(ME, OTHER)], [data(ME, SOURCE), data(ME)])


def rebooted(protocol="aodv", **parameters):
    bench = Bench(protocol, **parameters)
    bench.daemon.route_packet(data(ME))
    bench.daemon.power_off()
    bench.daemon.power_on()
    for kept in (bench.control, bench.drops, bench.lost):
        kept.clear()
    return bench


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
def test_a_rebooted_node_learns_routes_but_relays_nothing(protocol):
    bench = rebooted(protocol)
    bench.hear(request(), LEFT)
    bench.hear(reply(), RIGHT)
    bench.daemon.data_seen(SOURCE, ME, LEFT)
    bench.wait(2)
    assert (bench.routes[TARGET], bench.diverting, bench.control) == (RIGHT, True, [])
    bench.daemon.route_packet(data())
    assert (bench.lost, bench.drops, bench.packets) == ([data()], ["no_route"], [])
    assert bench.sent("rerr")[0].message.unreachable == ((TARGET, 5),)
    bench.daemon.power_off()
    assert not bench.diverting


@pytest.mark.parametrize(("reminded", "number"), [(True, 0), (False, 1)])
def test_a_number_outlives_a_reboot_only_if_no_relay_could_remind_the_node(reminded, number):
    bench = rebooted(update_requests=reminded)
    bench.wait(15)
    bench.hear(request(destination=ME), LEFT)
    assert bench.sent("rrep")[0].message.destination_sequence == number


def attacked(attack, events=()):
    """When the black hole `m` starts and stops, and when it forges replies."""
    air = Air(
        nodes=[*"smd"],
        links=[["s", "m"]],
        duration=9,
        attacks=[{"type": "blackhole", "nodes": ["m"], **attack}],
        events=list(events),
    )
    log = []

    def record(event, **details):
        if event.startswith("attack"):
            log.append((air.clock.now(), event, details["type"]))

    air.nodes[1].journal.record = record
    for second in range(9):
        asked = request(
            originator=address_of(0), hop_count=0, rreq_id=second, originator_sequence=second * 2
        )
        air.clock.call_at(
            second + 0.5, air.nodes[1].daemon.receive, codec.encode(asked), address_of(0), 1
        )
    air.run_until(9)
    air.shut_down()
    return log, [int(sent.time) for sent in air.sent("rrep")]


def test_an_attack_acts_and_is_on_record_from_its_start_to_its_stop():
    log, forged = attacked({"start": 2, "stop": 5})
    assert log == [(2, "attack_start", "blackhole"), (5, "attack_stop", "blackhole")]
    assert forged == [2, 3, 4]


@pytest.mark.parametrize(("back", "times"), [(4, [2, 3, 4, 6]), (6, [2, 3])])
def test_an_attack_ends_with_the_power_and_resumes_only_before_its_stop(back, times):
    log, _ = attacked({"start": 2, "stop": 6}, [{"at": 3, "down": "m"}, {"at": back, "up": "m"}])
    kinds = ["attack_start", "attack_stop"] * 2
    assert log == [(time, kind, "blackhole") for time, kind in zip(times, kinds, strict=False)]
