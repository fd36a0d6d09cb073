"""The statistics of the random walk, the Manhattan grid and groups."""

import math
from collections import Counter
from itertools import pairwise
from statistics import fmean

import pytest

from emu.errors import InputError
from tests.spec.test_mobility import speeds
from tests.support import placed, scenario_of


def places(scenario, time):
    return [node.trajectory(time) for node in scenario.nodes]


def test_a_random_walk_spreads_as_diffusion_does():
    walk = {"model": "random-walk", "speed": [1, 5], "step": 2}
    scenario = scenario_of(nodes=1000, area=[1e6, 1e6], mobility=walk)
    squares = [d**2 for d in map(math.dist, places(scenario, 0), places(scenario, 50))]
    mean_square_speed = (5**3 - 1) / (3 * 4)
    assert fmean(squares) == pytest.approx(25 * 2**2 * mean_square_speed, rel=0.1)


def test_a_random_walk_bounces_at_full_speed_and_stays_uniform():
    walk = {"model": "random-walk", "speed": 30}
    scenario = scenario_of(nodes=1000, area=[200, 100], mobility=walk)
    assert fmean(speeds(scenario, 33)) == pytest.approx(30, rel=0.01)
    at = places(scenario, 33)
    for axis, side in enumerate((200, 100)):
        quarters = Counter(point[axis] * 4 // side for point in at)
        assert quarters == pytest.approx(dict.fromkeys(range(4), 250), abs=45)


@pytest.mark.parametrize("time", [0, 300])
def test_manhattan_keeps_to_its_streets_in_a_steady_state(time):
    city = {"model": "manhattan", "speed": [1, 20]}
    scenario = scenario_of(nodes=1000, area=[450, 200], mobility=city)
    at = places(scenario, time)
    assert all(0 in (x % 100, y % 100) and 0 <= x <= 400 and 0 <= y <= 200 for x, y in at)
    on_the_rim = fmean(x in (0, 400) or y in (0, 200) for x, y in at)
    assert on_the_rim == pytest.approx(12 / 22, abs=0.05)
    assert fmean(speeds(scenario, time)) == pytest.approx(19 / math.log(20), rel=0.08)


def test_manhattan_turns_as_often_as_it_is_told_and_never_back():
    city = {"model": "manhattan", "speed": 10, "block": 10, "turn": "30%"}
    scenario = scenario_of(nodes=placed(a=(5e4, 5e4)), area=[1e5, 1e5], mobility=city)
    crossings = [complex(*scenario.nodes[0].trajectory(time)) for time in range(3002)]
    headings = [after - before for before, after in pairwise(crossings)]
    turns = Counter(after / before for before, after in pairwise(headings))
    assert turns == pytest.approx({1: 2100, 1j: 450, -1j: 450}, abs=70)


def centre(points):
    return [fmean(axis) for axis in zip(*points, strict=True)]


def test_a_group_stays_together_and_travels_apart_from_the_next():
    groups = {"model": "group", "size": 200, "radius": 40, "speed": 10, "wander": 0}
    scenario = scenario_of(nodes=400, area=[5000, 5000], mobility=groups)
    for time in (0, 500):
        at = places(scenario, time)
        for members in (at[:200], at[200:]):
            distances = [math.dist(point, centre(members)) for point in members]
            assert fmean(distances) == pytest.approx(40 * 2 / 3, rel=0.08)  # as in any even disc
        assert math.dist(centre(at[:200]), centre(at[200:])) > 80
        assert speeds(scenario, time) == pytest.approx([10] * 400)


def test_members_wander_within_the_radius():
    groups = {"model": "group", "size": 50, "radius": 40, "speed": 0, "wander": 2}
    scenario = scenario_of(nodes=50, mobility=groups)
    assert fmean(speeds(scenario, 900)) == pytest.approx(2, rel=0.01)
    at = places(scenario, 900)
    assert 50 < max(math.dist(a, b) for a in at for b in at) <= 80


def test_a_member_with_a_position_joins_its_group():
    scenario = scenario_of(nodes=placed(a=(0, 0), b=(600, 600)), mobility="group")
    assert math.dist(*places(scenario, 0)) == pytest.approx(600 * 2**0.5)
    assert math.dist(*places(scenario, 90)) <= 100


@pytest.mark.parametrize(
    ("mobility", "message"),
    [
        ({"model": "manhattan", "block": 700}, "give a smaller `block`"),
        ({"model": "manhattan", "speed": [0, 5]}, "no steady state"),
        ({"model": "group", "radius": 300}, "does not fit the area"),
        ({"model": "random-walk"}, "must start inside the area"),
    ],
)
def test_what_cannot_work_is_refused(mobility, message):
    nodes = placed(a=(700, 0)) if "inside" in message else 1
    with pytest.raises(InputError, match=message):
        scenario_of(nodes=nodes, mobility=mobility)
