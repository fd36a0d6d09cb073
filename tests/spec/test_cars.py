"""SUMO's traces, whose cars are on the road for a part of the time."""

import pytest

import emu
from emu.errors import InputError
from emu.spec.load import load
from tests.support import as_yaml, flow


def sumo_trace(*cars):
    """Each car is its x, and its first and last second."""
    lines = []
    for node, (x, first, last) in enumerate(cars):
        lines += [f"$node_({node}) set X_ {x}", f"$node_({node}) set Y_ 0"]
        lines += [f'$ns_ at {t} "$node_({node}) setdest {x} 0 0.1"' for t in range(first, last + 1)]
    return "\n".join(lines)


def activity(*spans):
    return "".join(
        f'$ns_ at {time} "$g({node}) {verb}"; # SUMO-ID: car{node}\n'
        for node, *times in spans
        for verb, time in zip(("start", "stop"), times, strict=False)
    )


@pytest.fixture
def road(write):
    def load_road(switches, cars=((0, 0, 9), (400, 0, 9), (200, 4, 6)), **more):
        write(sumo_trace(*cars), "cars.tcl")
        mobility = {"file": "cars.tcl"}
        if switches is not None:
            mobility["activity"] = write(switches, "activity.tcl").name
        return load(write(as_yaml({"nodes": len(cars), "mobility": mobility} | more)))

    return load_road


def seconds_off(scenario, node):
    return [time for time in range(10) if node in scenario.world_at(time).off]


def test_a_car_relays_at_once_and_only_while_it_is_on_the_road(road):
    traffic = [flow(0, 1, start=0, stop=0.1), flow(0, 1, start=26, stop=29), flow(0, 1, start=30)]
    scenario = road(activity((0, 0), (1, 0), (2, 25.5, 29.5)), duration=32, traffic=traffic)
    assert not scenario.warnings
    assert [each["received"] for each in emu.run(scenario)["flows"]] == [0, 12, 0]


def test_an_absent_car_is_logged_as_down_and_never_as_linked(road, tmp_path):
    emu.run(road(activity((0, 0), (1, 0), (2, 4, 7)), duration=1), out=tmp_path / "run")
    log = (tmp_path / "run" / "events.jsonl").read_text()
    assert (log.count("node_down"), log.count("link_up")) == (1, 0)


@pytest.mark.parametrize(
    ("spans", "off"),
    [
        ([(2, 4, 7)], [0, 1, 2, 3, 7, 8, 9]),
        ([(2, 6, 9), (2, 0, 2)], [2, 3, 4, 5, 9]),
        ([(2, 4, 0)], [0, 1, 2, 3]),  # as SUMO writes a car that never leaves
        ([(2, 0, 0)], []),
        ([(2, 4, 4)], [*range(10)]),
    ],
)
def test_activity(road, spans, off):
    assert seconds_off(road(activity(*spans)), 2) == off


def test_a_car_is_on_only_if_the_road_and_the_events_agree(road):
    switches = [(1, "up"), (2, "down"), (6, "up"), (9, "up")]
    events = [{"at": at, verb: 2} for at, verb in switches]
    assert seconds_off(road(activity((2, 4, 8)), events=events), 2) == [0, 1, 2, 3, 4, 5, 8, 9]


def test_a_car_that_enters_gets_its_links_though_nothing_has_moved(road):
    scenario = road(activity((2, 4, 8)))
    world = scenario.world()
    assert not world.advance(0)
    scenario.changes[0].apply(world)
    assert set(world.advance(4)) == {(0, 2), (2, 0), (1, 2), (2, 1)}


def test_warnings(road):
    assert "the orders for 1 of its cars begin late or end early" in road(None).warnings[0]
    assert not road(None, cars=[(0, 0, 9), (9, 0, 9)]).warnings
    missing, extra = road(activity((2, 4, 7), (5, 1, 2))).warnings
    assert missing.endswith("always on the air: 0, 1")
    assert "the trace lacks its nodes 5" in extra


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (activity((2, 1), (2, 3)), "activity.tcl:2: node 2 starts twice"),
        (activity((2, 1, -3)), "activity.tcl:2: give a time from 0"),
        (sumo_trace((0, 0, 1)), r"activity.tcl:1: cannot read .*\$g\(N\) start"),
        ("# nothing\n", "activity.tcl: it starts and stops no node"),
    ],
)
def test_faults(road, text, message):
    with pytest.raises(InputError, match=message):
        road(text)


@pytest.mark.parametrize(
    ("nodes", "advice"), [(3, "set nodes: 1000 to"), (1000, "500 are left out; make")]
)
def test_the_advice_for_too_many_nodes_can_be_followed(write, nodes, advice):
    write("0 1 1\n" * 1500, "many")
    (warning,) = load(write(f"nodes: {nodes}\nmobility: {{file: many}}")).warnings
    assert advice in warning
