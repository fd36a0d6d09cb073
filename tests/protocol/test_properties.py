"""What must hold on any network, and for any bytes."""

from graphlib import TopologicalSorter

from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.routing import limits, table
from daemon.wire import codec
from daemon.wire.messages import Extension, Rerr, Rrep, RrepAck, Rreq, Unreachable
from emu.addressing import address_of
from tests.protocol.harness import (
    LEFT,
    ME,
    RIGHT,
    SOURCE,
    TARGET,
    Air,
    Bench,
    data,
    request,
)
from tests.support import flow

addresses = st.sampled_from([0, ME, LEFT, RIGHT, SOURCE, TARGET, 2**32 - 1])
numbers = st.sampled_from([0, 1, 2, 2**31, 2**32 - 1])
hops = st.sampled_from([0, 1, 254, 255])
extensions = st.lists(st.builds(Extension, st.integers(0, 255), st.binary(max_size=8)), max_size=2)
flags = [st.booleans()]
messages = st.one_of(
    st.builds(Rreq, hops, numbers, addresses, numbers, addresses, numbers, *flags * 5, extensions),
    st.builds(
        Rrep, hops, addresses, numbers, addresses, numbers, *flags * 2, st.just(0), extensions
    ),
    st.builds(
        Rerr, st.lists(st.builds(Unreachable, addresses, numbers), min_size=1), *flags, extensions
    ),
    st.builds(RrepAck, extensions),
)


def assert_no_loop(air):
    for destination in air.nodes:
        graph = {
            node.address: [node.routes[destination.address]]
            for node in air.nodes
            if destination.address in node.routes
        }
        TopologicalSorter(graph).prepare()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 2**31 - 3, 2**32 - 3]))
def test_no_routing_loop_under_loss_reordering_and_movement(seed, feedback, first_number):
    air = Air(
        seed=seed,
        nodes=12,
        area=[700, 500],
        duration=15,
        radio={"loss": "10%", "delay": "15ms", "jitter": "15ms"},
        routing={"link_feedback": feedback, "initial_sequence": first_number},
        mobility={"model": "random-waypoint", "speed": [20, 80]},
        traffic=[{"random": 8, "rate": 2}],
    )
    routes = None
    while (time := air.clock.next_due()) < 15:
        air.clock.run_until(time)
        if (now := [dict(node.routes) for node in air.nodes]) != routes:
            routes = now
            assert_no_loop(air)
    summary = air.finish()
    assert summary["received"] > 0
    assert summary["drops"]["unaccounted"] == 0


@settings(max_examples=40)
@given(st.randoms(use_true_random=False), st.integers(2, 14))
def test_connected_nodes_find_a_route(random, count):
    links = {(random.randrange(node), node) for node in range(1, count)}
    links |= {tuple(sorted(random.sample(range(count), 2))) for _ in range(count // 2)}
    traffic = [flow(*random.sample(range(count), 2), count=3) for _ in range(3)]
    radio = {"delay": "5ms", "jitter": "4ms"}
    air = Air(nodes=count, links=[*map(list, links)], radio=radio, duration=10, traffic=traffic)
    assert air.finish()["pdr"] == 1


@given(st.lists(st.tuples(messages, addresses, st.integers(0, 40), st.floats(0, 3)), max_size=25))
def test_any_messages_leave_a_router_sound(script):
    bench = Bench()
    bench.daemon.route_packet(data(ME))
    for message, sender, cut, pause in script:
        payload = codec.encode(message)
        bench.daemon.receive(payload, sender, 5)
        bench.daemon.receive(payload[:cut], sender, 5)
        bench.wait(pause)
        assert ME not in bench.routes
        assert bench.routes == {r.destination: r.next_hop for r in bench.router.table if r.valid}


def test_forged_originators_do_not_grow_tables_without_bound(monkeypatch):
    for module in (limits, table):
        monkeypatch.setattr(module, "TABLE_CAPACITY", 100)
    bench = Bench()
    for number in range(1000):
        bench.hear(request(originator=address_of(100 + number)), LEFT, ttl=1)
    assert len(bench.routes) == len(bench.router.seen_requests) == 100
