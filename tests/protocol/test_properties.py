"""What must hold on any network, and for any bytes."""

import gc
from collections import defaultdict, deque
from graphlib import TopologicalSorter
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emu.addressing import address_of
from emu.engines.timeline import Timeline
from emu_daemon.defences.brrp.messages import RepAck, RouteSwitch
from emu_daemon.defences.catalogue import DEFENCES
from emu_daemon.defences.craomdv import FROM_DESTINATION
from emu_daemon.defences.initiator import initiated_by
from emu_daemon.defences.maodv import Alarm
from emu_daemon.plans import PROTOCOLS
from emu_daemon.routing import limits, table
from emu_daemon.wire import codec
from emu_daemon.wire.messages import Extension, Rerr, Rrep, RrepAck, Rreq, Unreachable
from tests.protocol.harness import (
    LEFT,
    ME,
    RIGHT,
    SOURCE,
    TARGET,
    Air,
    Bench,
    data,
    reply,
    request,
)
from tests.support import flow

addresses = st.sampled_from([0, ME, LEFT, RIGHT, SOURCE, TARGET, 2**32 - 1])
numbers = st.sampled_from([0, 1, 2, 2**31, 2**32 - 1])
hops = st.sampled_from([0, 1, 254, 255])
kinds = st.sampled_from([1, 32, 33, 34, 64, 65, 68, 200])
contents = st.one_of(
    st.binary(max_size=9), *(st.binary(min_size=n, max_size=n) for n in (4, 102, 166))
)
extensions = st.lists(st.builds(Extension, kinds, contents), max_size=2)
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
    st.builds(Alarm, hops, numbers, addresses, addresses, extensions),
    st.builds(RouteSwitch, *flags, addresses, addresses, extensions),
    st.builds(RepAck, addresses, addresses, numbers, extensions),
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


each_node = pytest.mark.parametrize(
    ("protocol", "defences"),
    [
        *((protocol, {}) for protocol in PROTOCOLS),
        *((protocol, {name: {}}) for name, kind in DEFENCES.items() for protocol in kind.protocols),
    ],
    ids=str,
)


@each_node
@settings(max_examples=60)
@given(st.lists(st.tuples(messages, addresses, st.integers(0, 40), st.floats(0, 3)), max_size=25))
def test_any_messages_leave_a_router_sound(protocol, defences, script):
    bench = Bench(protocol, defences)
    bench.daemon.route_packet(data(ME))
    for message, sender, cut, pause in script:
        payload = codec.encode(message)
        variants = [payload, payload[:cut], payload[:-1], payload]
        if "eaodv" in defences and getattr(message, "hop_count", 0) < 5:  # from an insider
            signer = Bench(defences=defences, address=SOURCE).router.plugins[0]
            variants.append(codec.encode(signer.seal(message, 5)))
        for variant in variants:
            bench.daemon.receive(variant, sender, 5, FROM_DESTINATION[: cut % 6])
        bench.daemon.data_seen(SOURCE, TARGET, LEFT)
        bench.wait(pause)
        assert ME not in bench.routes
        assert bench.routes == {r.destination: r.next_hop for r in bench.router.table if r.valid}


def largest_table(thing, seen):
    if id(thing) in seen or isinstance(thing, Bench | Timeline | Random | bytes | str | type):
        return 0
    seen.add(id(thing))
    size = len(thing) if isinstance(thing, dict | list | set | deque) else 0
    parts = (part for part in gc.get_referents(thing) if not callable(part))
    return max([size, *(largest_table(part, seen) for part in parts)])


@each_node
def test_forged_addresses_do_not_grow_tables_without_bound(protocol, defences, monkeypatch):
    for module in (limits, table):
        monkeypatch.setattr(module, "TABLE_CAPACITY", 100)
    bench = Bench(protocol, defences, rrep_ack=True)
    for number in range(1500):
        forged = address_of(100 + number)
        for message in (
            request(originator=forged),
            request(originator=forged, destination=ME, rreq_id=2),
            initiated_by(forged, reply(destination=forged, originator=ME)),
            Rrep(0, forged, 1, forged, 10**6, extensions=(Extension(1, b"\xff" * 4),)),
            Alarm(0, number, forged + 5000, forged),
        ):
            bench.hear(message, forged, trailer=FROM_DESTINATION)
        bench.daemon.data_seen(forged, address_of(100), forged)
        bench.daemon.data_seen(SOURCE, ME, forged)
        bench.wait(0.002)
    assert largest_table(bench.router, set()) <= 1024
