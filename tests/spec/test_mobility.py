import gzip
import math
from itertools import combinations
from statistics import fmean

import pytest

from emu.errors import InputError
from emu.spec.load import load
from tests.support import chain, scenario_of

START = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n"


@pytest.fixture
def traced(write):
    def load_trace(content, name="trace", more=""):
        write(content, name)
        return load(write(f"nodes: 1\nmobility: {{file: {name}{more}}}"))

    return load_trace


def path(scenario, *times):
    return [scenario.nodes[0].trajectory(time) for time in times]


def test_setdest_replaces_an_unfinished_leg_in_any_order_of_lines(traced):
    text = '$ns_ at 6 "$node_(0) setdest 50 -30 10"\n$ns_ at 1 "$node_(0) setdest 100 0 10"\n'
    assert path(traced(text + START), 1, 6, 7, 99) == [(0, 0), (50, 0), (50, -10), (50, -30)]


def test_speed_zero_stands_still_with_a_warning_or_jumps(traced):
    text = START + '$ns_ at 1 "$node_(0) setdest 5 5 0"'
    assert path(traced(text), 2) == [(0, 0)]
    assert "jump: true" in traced(text).warnings[0]
    assert path(traced(text, more=", jump: true"), 0.9, 2) == [(0, 0), (5, 5)]


def test_tcl_loops_are_refused_by_line(traced):
    with pytest.raises(InputError, match="trace:3: Tcl loops"):
        traced(START + "for {set i 0} {$i < 5} {incr i} {\n$node_($i) set X_ 1\n}")


@pytest.mark.parametrize(
    "content",
    [b"0 0 0 10 20 40\n", b"#3D\n0 0 0 0 10 20 40 0\n", gzip.compress(b"0 0 0 10 20 40", mtime=0)],
)
def test_bonnmotion(traced, content):
    assert path(traced(content), 5, 50) == [(10, 20), (20, 40)]


def test_a_users_function_and_its_faults(traced):
    code = "def position(node, time, pace):\n    return pace * time, 1 / (5 - time)\n"
    scenario = traced(code, "walk.py", ", options: {pace: 2}")
    assert path(scenario, 4) == [(8, 1)]
    with pytest.raises(InputError, match=r"walk.py:2: ZeroDivisionError.*time=5"):
        path(scenario, 5)


def speeds(scenario, time):
    ends = [(node.trajectory(time), node.trajectory(time + 0.01)) for node in scenario.nodes]
    return [100 * math.dist(*pair) for pair in ends]


def test_random_waypoint_starts_in_its_steady_state():
    scenario = scenario_of(nodes=1000, mobility={"model": "random-waypoint", "speed": [1, 20]})
    steady_mean = 19 / math.log(20)  # a naive start would give 10.5
    for time in (0, 1000):
        assert fmean(speeds(scenario, time)) == pytest.approx(steady_mean, rel=0.08)


def test_gauss_markov_keeps_its_speed_and_its_area():
    scenario = scenario_of(
        nodes=100, area=[200, 100], mobility={"model": "gauss-markov", "speed": 8}
    )
    assert fmean(speeds(scenario, 300.5)) == pytest.approx(8, rel=0.1)
    assert all(0 <= x <= 200 and 0 <= y <= 100 for x, y in path(scenario, *range(500)))


def test_links_follow_distance_as_nodes_move():
    world = scenario_of(nodes=20, mobility={"model": "random-waypoint", "speed": 30}).world()
    for tick in range(200):
        world.advance(tick / 10)
        at = world.positions
        near = {(a, b) for a, b in combinations(range(20), 2) if math.dist(at[a], at[b]) <= 250}
        assert set(world.links) == near | {(b, a) for a, b in near}


def test_shaping_fades_towards_the_edge():
    radio = {"delay": "2ms", "edge": {"from": 150, "delay": "12ms", "loss": "50%"}}
    shape = scenario_of(nodes=chain("ab"), radio=radio).world_at(0).links[0, 1]
    assert (shape.delay, shape.loss) == pytest.approx((0.007, 0.25))
