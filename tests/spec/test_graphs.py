"""`links: {file: ...}`."""

import json

import pytest

from emu.errors import InputError
from emu.spec.load import load
from tests.spec.test_round_trip import assert_round_trip


def link(source="a", target="b", **more):
    return {"source": source, "target": target, **more}


@pytest.fixture
def meshed(write):
    def load_graph(*links, keys="", **graph):
        write(json.dumps(graph | {"links": links}).replace('{"source', '\n{"source'), "mesh.json")
        return load(write(f"links: {{file: mesh.json}}\n{keys}"))

    return load_graph


def losses(scenario):
    names = [node.name for node in scenario.nodes]
    return {names[a] + names[b]: shape.loss for (a, b), shape in scenario.graph.items()}


@pytest.mark.parametrize(
    ("links", "graph", "expected"),
    [
        ([link(source_tq=0.9, target_tq=0.25)], {}, {"ab": 0.1, "ba": 0.75}),
        ([link(source_tq="1")], {}, {"ab": 0, "ba": 0.05}),
        ([link(cost=4)], {"metric": "ETX"}, {"ab": 0.5, "ba": 0.5}),
        ([link(cost=4), link("b", "a", cost=1)], {"metric": "etx"}, {"ab": 0.5, "ba": 0}),
        ([link(cost=2.5, properties={"lq": 0.5, "nlq": 0.8})], {}, {"ab": 0.2, "ba": 0.5}),
        ([link()], {"directed": True}, {"ab": 0.05}),
    ],
)
def test_qualities_become_losses_in_each_direction(meshed, links, graph, expected):
    scenario = meshed(*links, keys="radio: {loss: 5%}", **graph)
    assert (losses(scenario), scenario.warnings) == (expected, ())


def test_nodes_come_from_the_graph_or_are_matched_by_name_or_number(meshed):
    scenario = meshed(link(7, "old mill"), nodes=[{"id": "old mill"}, {"id": "lone"}, {"id": 7}])
    assert [node.name for node in scenario.nodes] == ["old_mill", "lone", "7"]
    assert set(scenario.graph) == {(0, 2), (2, 0)}
    assert set(losses(meshed(link(0, "a"), keys="nodes: [z, b, a]"))) == {"za", "az"}


def test_a_run_folder_needs_the_graph_no_more(meshed, tmp_path):
    keys = "duration: 20\ntraffic: [{from: a, to: b, rate: 20}, {from: b, to: a, rate: 20}]"
    meshed(link(source_tq=0.8, target_tq=1), keys=keys)
    there, back = assert_round_trip(tmp_path / "lab.yaml")["flows"]
    assert (there["pdr"], back["pdr"]) == pytest.approx((0.8, 1), abs=0.06)


@pytest.mark.parametrize(
    ("links", "graph", "note"),
    [
        ([link(), link("a", "a")], {}, "1 of its links join a node to itself"),
        ([link(source_tq=1), link(source_tq=0.5)], {}, "1 of its links repeat another"),
        ([link()], {"nodes": [{"id": "a"}]}, "are added: b"),
        ([link(cost=96)], {"metric": "babel"}, 'costs give no losses where "metric" is "babel"'),
        ([link(bandwidth_mbit=5)], {}, "'bandwidth_mbit' are not used"),
    ],
)
def test_what_is_left_out_is_said(meshed, links, graph, note):
    scenario = meshed(*links, **graph)
    assert losses(scenario) == {"ab": 0, "ba": 0}
    assert note in scenario.warnings[0]


@pytest.mark.parametrize(
    ("bad", "graph", "message"),
    [
        (link(source_tq=255), {}, 'mesh.json:3: "source_tq" is 255; give a number from 0 to 1'),
        (link(cost=0.5), {"metric": "ETX"}, 'mesh.json:3: "cost" is 0.5; give a number of 1 or'),
        ({"source": "a"}, {}, 'mesh.json:3: "target" is missing'),
        (link("a", "c"), {"keys": "nodes: [a, b]"}, "mesh.json:3: 'c' is not among the topology"),
        (link("a", 1), {"keys": "nodes: [a, b]"}, "mesh.json:3: 'b' and '1' are one node"),
        (link(), {"nodes": [{"id": "x"}]}, 'mesh.json:2: no link joins any of the "nodes"'),
        (link(), {"nodes": ["a"]}, 'mesh.json:1: "nodes" is not a list of objects'),
        (link(), {"nodes": [{"id": n} for n in ("a", *range(999))]}, "has 1001 nodes"),
    ],
)
def test_faults_name_their_line(meshed, bad, graph, message):
    with pytest.raises(InputError, match=message):
        meshed(link(label="}{", properties={}), bad, **graph)


def test_damaged_json(write):
    write('{"links": [\n{"source": "a",}]}', "mesh.json")
    with pytest.raises(InputError, match=r"mesh.json:2: not valid JSON"):
        load(write("links: {file: mesh.json}"))
