"""A new kind is one class and one registration. docs/architecture.md shows these examples."""

import json
import re

import jsonschema
import pytest

import emu
from emu.engines.sim.network import Network
from emu.models.mobility import MOBILITY
from emu.models.radio.propagation import PROPAGATION
from emu.models.traffic import TRAFFIC
from emu.results.metrics import METRICS
from emu.spec.schema import catalogue, topology_schema
from emu.views.report import contents_of
from tests.spec.test_round_trip import assert_round_trip
from tests.support import ROOT, as_yaml, chain, flow, placed

LAB = {"duration": 10, "nodes": chain("ab"), "traffic": [flow("a", "b")]}


@pytest.fixture
def example(write):
    """The class of that name in the manual."""

    def define(name):
        blocks = re.findall(
            r"^```python\n(.*?)^```", (ROOT / "docs" / "architecture.md").read_text(), re.M | re.S
        )
        (code,) = (block for block in blocks if f"class {name}(" in block)
        exec(code, namespace := {"__name__": __name__})
        return namespace[name]

    return define


def run(write, **keys):
    jsonschema.validate(LAB | keys, topology_schema())
    return assert_round_trip(write(as_yaml(LAB | keys)))


def test_a_mobility_model(example, monkeypatch, write):
    monkeypatch.setitem(MOBILITY.classes, "drift", example("Drift"))
    nodes = placed(a=(0, 0)) | {
        "b": {"position": [0, 0], "mobility": {"model": "drift", "speed": 50}}
    }
    assert run(write, nodes=nodes)["received"] == 21  # until it is 250 m away
    assert "speed=1.0" in "\n".join(catalogue()).partition("drift")[2]
    with pytest.raises(emu.InputError, match=r"lab.yaml:2: mobility.speed: expected a speed"):
        emu.load(write("nodes: 2\nmobility: {model: drift, speed: fast}"))


def test_a_traffic_type(example, monkeypatch, write):
    monkeypatch.setitem(TRAFFIC.classes, "poisson", example("Poisson"))
    sent = {run(write, seed=n, traffic=[flow("a", "b", type="poisson")])["sent"] for n in range(4)}
    assert len(sent) > 1
    assert all(20 < count < 60 for count in sent)


def test_a_propagation_model(example, monkeypatch, write):
    monkeypatch.setitem(PROPAGATION.classes, "power-law", example("PowerLaw"))

    def collisions(exponent):
        propagation = {"model": "power-law", "exponent": exponent}
        return run(
            write,
            duration=2,
            nodes=placed(a=(0, 0), b=(100, 0), c=(330, 0), d=(430, 0)),
            radio={"model": "shared", "sense_range": 250, "propagation": propagation},
            traffic=[flow("a", "b", rate=150), flow("c", "d", rate=130)],
        )["channel"]["collisions"]["unicast"]

    assert collisions(2) > collisions(4)  # the steeper the fall, the likelier is capture


def test_a_metric(example, write, cli, tmp_path, request):
    METRICS.append(example("Churn"))
    request.addfinalizer(METRICS.pop)
    events = [{"at": at, verb: ["a", "b"]} for at, verb in [(1, "cut"), (2, "restore"), (5, "cut")]]
    file = write(as_yaml(LAB | {"warmup": 3, "events": events}))
    assert re.search(r"^Links broken +1$", cli("sim", file, "--out", tmp_path / "run")[1], re.M)
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["links_broken"] == 1
    assert ("Links broken", "", 1) in contents_of([tmp_path / "run"])["runs"][0]["figures"]
    assert emu.sweep(file, out=tmp_path / "sweep").means[0]["links_broken"] == 1
    results = Network(emu.load(file)).recorder
    assert "links_broken" in [s.name for s in results.series(results.summary("running", 0))]
