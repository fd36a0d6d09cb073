"""What must hold on any network, and for any bytes."""

from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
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


AOMDV = {"protocol": "aomdv"}
ROUTINGS = [{}, {"preset": "ns2"}, AOMDV, AOMDV | {"disjoint": "node"}, AOMDV | {"preset": "ns2"}]
each_routing = pytest.mark.parametrize("routing", ROUTINGS, ids=str)


def paths_of(air):
    """For each destination and node, every path as its next and last hop."""
    found = defaultdict(dict)
    for node in air.nodes:
        router = node.daemon.router
        for route in router.table:
            if route.valid:
                assert node.routes[route.destination] == route.next_hop
                paths = [(path.next_hop, path.last_hop) for path in route.paths]
                found[route.destination][node.address] = paths or [(route.next_hop, None)]
    return found


def assert_no_loop(paths):
    graph = {node: [next_hop for next_hop, _ in own] for node, own in paths.items()}
    TopologicalSorter(graph).prepare()


def walk(paths, node, last_hop):
    """The links of the path that ends in `last_hop`, as far as the tables still hold it."""
    while onward := [hop for hop, last in paths.get(node, ()) if last == last_hop]:
        yield node, onward[0]
        node = onward[0]


def assert_disjoint(paths, destination, by_node):
    for node, own in paths.items():
        links = [link for _, last_hop in own for link in walk(paths, node, last_hop)]
        assert len({last_hop for _, last_hop in own}) == len(own)
        assert len(links) == len(set(links))
        relays = [hop for _, hop in links if hop != destination]
        assert not by_node or len(relays) == len(set(relays))


@each_routing
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 2**31 - 3, 2**32 - 3]))
def test_no_loop_and_no_shared_link_under_loss_reordering_and_movement(
    routing, seed, feedback, first_number
):
    air = Air(
        seed=seed,
        nodes=12,
        area=[700, 500],
        duration=15,
        radio={"loss": "10%", "delay": "15ms", "jitter": "15ms"},
        routing=routing | {"link_feedback": feedback, "initial_sequence": first_number},
        mobility={"model": "random-waypoint", "speed": [20, 80]},
        traffic=[{"random": 8, "rate": 2}],
    )
    checked = {}
    while (time := air.clock.next_due()) < 15:
        air.clock.run_until(time)
        for destination, paths in paths_of(air).items():
            if paths != checked.get(destination):
                checked[destination] = paths
                assert_no_loop(paths)
                assert_disjoint(paths, destination, by_node=False)
    summary = air.finish()
    assert summary["received"] > 0
    assert summary["drops"]["unaccounted"] == 0


@each_routing
@settings(max_examples=30)
@given(st.randoms(use_true_random=False), st.integers(2, 14))
def test_connected_nodes_find_a_route_and_paths_are_disjoint(routing, random, count):
    links = {(random.randrange(node), node) for node in range(1, count)}
    links |= {tuple(sorted(random.sample(range(count), 2))) for _ in range(count)}
    traffic = [flow(*random.sample(range(count), 2), count=3) for _ in range(3)]
    radio, links = {"delay": "5ms", "jitter": "4ms"}, [*map(list, links)]
    air = Air(nodes=count, links=links, radio=radio, duration=10, traffic=traffic, routing=routing)
    air.run_until(2)
    by_node = air.scenario.routing.parameters.disjoint == "node"
    for destination, paths in paths_of(air).items():
        assert_disjoint(paths, destination, by_node)
    assert air.finish()["pdr"] == 1


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
@given(st.lists(st.tuples(messages, addresses, st.integers(0, 40), st.floats(0, 3)), max_size=25))
def test_any_messages_leave_a_router_sound(protocol, script):
    bench = Bench(protocol)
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
