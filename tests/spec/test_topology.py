import gzip
import json

import pytest

from emu.results.folder import RunFolder
from emu.spec.inputs import units
from emu.spec.load import load
from tests.support import EXAMPLES

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nodes: 3\nradio:\n  rnage: 5", ":3: radio: unknown key 'rnage'; did you mean 'range'?"),
        ("nodes: 3\nnodes: 4", ":2: 'nodes' is given twice"),
        ("seed: 1", ":1: the key 'nodes' is missing"),
        ("", "the key 'nodes' is missing"),
        ("nodes: [a, b\nseed: 1", ":2: not valid YAML"),
        ("nodes:\n\ta: {}", "indent with spaces"),
        ("nodes: 3\nseed:\u00a01\nduration: 5", ":2: a no-break space"),
        ("nodes: 1001", "at most 1000"),
        ("nodes: 3\nradio: {delay: 5}", "a time with its unit"),
        ("nodes: 3\nradio: {loss: 5}", "with its % sign"),
        ("nodes: 3\nradio: {rate: 2MBps}", "capital B"),
        ("nodes: 3\ntraffic: [{from: n0, to: n11}]", ":2: traffic.to: unknown node 'n11'"),
        ("nodes: 3\ntraffic: [{from: n0, to: n0}]", "also its destination"),
        ("nodes: 3\nattacks: [{type: blakhole}]", "did you mean 'blackhole'?"),
        ("nodes: 3\nattacks: [{type: flood, count: 9}]", "only 3 nodes are spare"),
        ("nodes: 3\nmobility: {file: lost.scen}", "no file 'lost.scen'"),
        ("nodes: 3\nevents: [{at: 1, move: n0}]", "the key 'to' is missing"),
        ("format: 99\nnews: 1", "upgrade emu"),
        pytest.param("nodes: " + "[" * 5000, "nested too deeply", id="nesting"),
        pytest.param(BOMB, "unknown key 'a0'", id="aliases"),
        pytest.param(gzip.compress(b" " * 2**25, 1), "limit of 8 MB", id="gzip"),
        (b"\x89PNG\0\0\x81", "not a text file"),
    ],
)
@pytest.mark.parametrize("verb", ["check", "up"])
def test_bad_input_names_the_place_and_the_fix(write, cli, verb, text, message):
    path = write(text)
    code, out, error = cli(verb, path)
    assert (code, out) == (2, "")
    assert error.startswith(f"emu: {path}")
    assert message in error


@pytest.mark.parametrize(
    ("read", "texts", "value"),
    [
        (units.bits_per_second, ["2mbit", "2 Mbps", "2Mbit/s", "2000 kbit/s", "2e6"], 2e6),
        (units.seconds, ["1.5s", "1.5", "1500 ms", "0.025min"], 1.5),
        (units.share, ["5%", "5 %", "0.05"], 0.05),
    ],
)
def test_units(read, texts, value):
    assert {read(text) for text in texts} == {value}


def test_names_that_yaml_would_change_are_kept(write):
    scenario = load(write("nodes: {no: {}, on: {}, 1: {}}\ntraffic: [{from: 1, to: no}]"))
    assert [node.name for node in scenario.nodes] == ["no", "on", "1"]
    assert (scenario.flows[0].source, scenario.flows[0].destination) == (2, 0)


def test_overrides_reach_into_mappings_and_lists(write, cli):
    path = write("nodes: 3\ntraffic: [{from: n0, to: n1}]")
    scenario = load(path, ["radio.delay=5ms", "traffic.0.rate=9", "routing.hello_interval=4s"])
    assert (scenario.radio.shape.delay, scenario.flows[0].rate) == (0.005, 9)
    assert scenario.routing.parameters.delete_period == 20
    code, _, error = cli("check", path, "--set", "radio.dealy=1ms")
    assert code == 2
    assert "--set radio.dealy" in error


def test_check_shows_positions_and_links_at_a_time(write, cli):
    path = write(
        "nodes: {a: {position: [0, 0]}, b: {position: [250, 0]}}\n"
        "events: [{at: 5s, move: b, to: [251, 0]}]"
    )
    assert json.loads(cli("check", path, "--json")[1])["links"] == [["a", "b"]]
    later = json.loads(cli("check", path, "--json", "--at", "5s")[1])
    assert (later["positions"], later["links"]) == ({"a": [0, 0], "b": [251, 0]}, [])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_loads_and_its_run_folder_gives_it_back(path, tmp_path):
    scenario = load(path)
    assert not scenario.warnings
    folder = RunFolder(scenario, tmp_path)
    again = load(tmp_path / "scenario.yaml")
    folder.close()
    assert again.world_at(7).positions == scenario.world_at(7).positions
    for part in ("flows", "radio", "events", "duration", "seed"):
        assert getattr(again, part) == getattr(scenario, part)
    if not scenario.plugin_files:  # whose classes are made anew
        assert [(n.routing, n.attacks) for n in again.nodes] == [
            (n.routing, n.attacks) for n in scenario.nodes
        ]
