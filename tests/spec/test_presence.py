"""Nodes that come and go, and links that carry nothing, where attackers and flows are placed."""

import json

import emu
from tests.support import as_yaml, flow, scenario_of

MOVES = "".join(
    f"$node_({n}) set X_ {x}\n$node_({n}) set Y_ 0\n" for n, x in enumerate((0, 400, 200, 201))
)
ACTIVITY = "".join(f'$ns_ at {t} "$g({n}) start"\n' for n, t in enumerate((0, 0, 0, 50)))


def road(write, **keys):
    mobility = {
        "file": str(write(MOVES, "cars.tcl")),
        "activity": str(write(ACTIVITY, "activity.tcl")),
    }
    return emu.load(write(as_yaml({"nodes": 4, "duration": 10, "mobility": mobility, **keys})))


def test_an_absent_node_is_not_chosen_to_attack(write):
    for placement in ("last", "random", "central", "ends"):
        attacks = [{"type": "selfish", "count": 1, "placement": placement}]
        assert road(write, traffic=[flow(0, 1)], attacks=attacks).attacks[0].node == 2


def test_an_absent_attacker_or_end_gets_a_warning(write):
    keys = {"traffic": [flow(0, 3)], "attacks": [{"type": "selfish", "nodes": ["n3"]}]}
    assert sum("absent" in warning for warning in road(write, **keys).warnings) == 2
    assert not [w for w in road(write, **keys, duration=60).warnings if "absent" in w]


def test_a_dead_link_makes_no_node_central():
    links = [["a", "b"], ["b", "d"], *({"between": [end, "c"], "loss": "100%"} for end in "ad")]
    attacks = [{"type": "selfish", "count": 1, "placement": "central"}]
    scenario = scenario_of(nodes=[*"abcd"], links=links, traffic=[flow("a", "d")], attacks=attacks)
    assert scenario.attacks[0].node == 1


def test_a_node_that_is_set_somewhere_else_goes_on_with_its_move(write):
    moves = MOVES + '$ns_ at 2 "$node_(0) setdest 800 0 100"\n$ns_ at 3 "$node_(0) set X_ 200"\n'
    scenario = scenario_of(nodes=4, mobility={"file": str(write(moves, "moves.tcl"))})
    assert [scenario.nodes[0].trajectory(time)[0] for time in (4, 20)] == [300, 800]


def test_of_parallel_links_one_without_a_quality_counts(write):
    links = [
        {"source": "a", "target": "b"} | more for more in ({"source_tq": 0.5, "target_tq": 0.5}, {})
    ]
    scenario = scenario_of(links={"file": str(write(json.dumps({"links": links}), "mesh.json"))})
    assert {shape.loss for shape in scenario.graph.values()} == {0}
