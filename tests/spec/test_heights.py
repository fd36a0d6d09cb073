import json

import pytest

import emu
from emu.errors import InputError
from emu.models.radio.changes import Move
from emu.spec.load import load
from tests.support import as_yaml, chain, flow, placed, scenario_of

TOWER = placed(a=(0, 0), b=(10, 0, 900), c=(150, 0, 200))


def first_node(write, content, name, *times):
    write(content, name)
    trajectory = load(write(f"nodes: 1\nmobility: {{file: {name}}}")).nodes[0].trajectory
    return [trajectory(time) for time in times]


@pytest.mark.parametrize("model", ["link", "shared"])
def test_range_is_measured_in_space(model):
    traffic = [flow("a", "b"), flow("a", "c")]
    summary = emu.run(scenario_of(nodes=TOWER, duration=2, radio=model, traffic=traffic))
    assert [each["received"] for each in summary["flows"]] == [0, 8]


@pytest.mark.parametrize(
    ("nodes", "positions"),
    [
        (TOWER, [[0, 0, 0], [10, 0, 900], [150, 0, 200]]),
        (placed(a=(0, 0), b=(5, 0, 0)), [[0, 0], [5, 0]]),
    ],
)
def test_outputs_have_heights_only_if_a_node_has(write, cli, tmp_path, nodes, positions):
    path = write(as_yaml({"nodes": nodes, "duration": 1}))
    assert [*json.loads(cli("check", path, "--json")[1])["positions"].values()] == positions
    emu.run(load(path), out=tmp_path / "run")
    events = map(json.loads, (tmp_path / "run" / "events.jsonl").read_text().splitlines())
    assert [[*e["positions"].values()] for e in events if "positions" in e] == [positions]


def test_a_move_keeps_the_height_unless_it_gives_one():
    moves = [(1, [0, 0, 300]), (2, [9, 0]), (3, [9, 0, 0])]
    events = [{"at": at, "move": "b", "to": to} for at, to in moves]
    scenario = scenario_of(nodes=chain("ab"), events=events)
    worlds = [scenario.world_at(time) for time in range(4)]
    places = [world.shown_positions[1] for world in worlds]
    assert places == [(200, 0, 0), (0, 0, 300), (9, 0, 300), (9, 0, 0)]
    assert [bool(world.links) for world in worlds] == [True, False, False, True]


def test_a_command_can_lift_a_node_of_a_flat_lab():
    world = scenario_of(nodes=chain("ab")).world(takes_commands=True)
    world.advance(0)
    assert world.shown_positions == [(0, 0), (200, 0)]
    Move(1, 1, (200, 0, 151)).apply(world)
    assert world.advance(1) == {(0, 1): None, (1, 0): None}
    assert world.shown_positions == [(0, 0, 0), (200, 0, 151)]


@pytest.mark.parametrize(
    "model", ["random-waypoint", "gauss-markov", "random-walk", "manhattan", "group"]
)
def test_a_generated_model_keeps_a_nodes_height(model):
    high, low = (
        scenario_of(nodes=placed(a=position), mobility=model).nodes[0].trajectory
        for position in ((5, 6, 70), (5, 6))
    )
    assert high(0) == pytest.approx((5, 6, 70))
    assert high(50) == (*low(50), 70) != high(0)


def test_bonnmotion_climbs(write):
    assert first_node(write, "#3D\n0 0 0 0 10 20 0 40\n", "t", 0, 5) == [(0, 0, 0), (10, 0, 20)]


def test_ns2_heights_stay_jump_or_climb(write):
    text = """$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(0) set Z_ 30
        $ns_ at 0 "$node_(0) setdest 100 0 10"
        $ns_ at 5 "$node_(0) set Z_ 60"
        $ns_ at 20 "$node_(0) setdest 100 30 100 5"
    """
    expected = [(40, 0, 30), (60, 0, 60), (100, 15, 80)]
    assert first_node(write, text, "t", 4, 6, 25) == expected


def test_a_users_function_gives_a_height_always_or_never(write):
    code = "def position(node, time):\n    return (1, 2, time) if time < 5 else (1, 2)\n"
    assert first_node(write, code, "fly.py", 4) == [(1, 2, 4)]
    with pytest.raises(InputError, match=r"fly.py: .*time=5\) gave 2 numbers, and 3 at time 0"):
        first_node(write, code, "fly.py", 5)


def test_four_coordinates_are_refused():
    with pytest.raises(InputError, match="or of three with a height, but found a list of 4"):
        scenario_of(nodes=placed(a=(1, 2, 3, 4)))
