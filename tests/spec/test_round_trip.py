"""A scenario, written out and read back, is equal and gives the same summary. So a run, its replay
and its sweep cannot differ. The topologies are drawn from the declarations themselves."""

import tempfile
from pathlib import Path

import jsonschema
import pytest
import yaml
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import emu
from emu.experiments.job import Job
from emu.models.mobility import MOBILITY
from emu.models.radio import RADIO
from emu.models.radio.changes import CHANGES
from emu.models.radio.propagation import PROPAGATION
from emu.models.radio.shape import Link
from emu.models.traffic import TRAFFIC
from emu.spec import forms
from emu.spec.context import Writing
from emu.spec.kinds import REQUIRED, Kinds, Record
from emu.spec.resolved import resolved
from emu.spec.scenario import TOPOLOGY
from emu.spec.schema import topology_schema
from emu_daemon.attacks.catalogue import ATTACKS
from emu_daemon.defences.catalogue import DEFENCES
from emu_daemon.plans import PROTOCOLS
from emu_daemon.routing.outside import Outside
from emu_daemon.routing.parameters import Parameters
from tests.support import as_yaml, flow

NAMES = ["no", "1", "zoé", "null"]
FILES = {
    "near.py": "def position(node, time, **_):\n    return 100 * node + time, 0\n",
    "far.py": "def position(node, time, **_):\n    return 5000, 0\n",
    "moves.tcl": '$node_(1) set X_ 9\n$node_(1) set Y_ 9\n$ns_ at 0 "$node_(1) setdest 900 9 0"\n',
}
BASE = {"duration": 1.5, "area": [300, 300], "nodes": NAMES, "traffic": [flow("no", "null")]}
VALIDATOR = jsonschema.Draft7Validator(topology_schema())
MOST_A_SECOND = 200


def amounts(form):
    kind, low, high = form.quantity.kind, form.quantity.minimum, form.quantity.maximum
    high = min(high, MOST_A_SECOND if kind == "frequency" else 1e12)
    low = max(low, -1e12)
    modest = max(low, -300), min(high, max(low, 0) * 1000 + 300, 2 if kind == "time" else high)
    between = st.integers if kind == "count" else st.floats
    numbers = st.one_of(*[between(*modest)] * 4, st.sampled_from([low, high]))
    return numbers.map(lambda number: form.write(number, Writing(NAMES)))


def values(form):
    match form:
        case forms.Switch():
            return st.booleans()
        case forms.AmountOrWord() | forms.SwitchOrAmount():
            return amounts(form) | st.sampled_from(getattr(form, "words", (True, False)))
        case forms.Amount():
            return amounts(form)
        case forms.OneOf():
            return st.sampled_from(form.words)
        case forms.NodeByIndex():
            return st.sampled_from(NAMES)
        case forms.FileName():
            return st.sampled_from([*FILES])
        case forms.Name():
            return st.sampled_from(["position", "position", "~", " a: b #"])
        case forms.Anything():
            return st.dictionaries(st.sampled_from("ab"), st.sampled_from([None, 1, 1.0, "", [0]]))
        case forms.Span():
            return values(form.entry) | st.lists(values(form.entry), min_size=2, max_size=2)
        case forms.Coordinates():
            return st.lists(values(form.entry), min_size=2, max_size=3)
        case forms.Two():
            return st.lists(values(form.entry), min_size=2, max_size=2, unique=True)
        case Record():
            return options(form.kind)
        case Kinds():
            return st.one_of(named(form, name) for name in form.classes)
    raise AssertionError(f"teach this test to draw a {type(form).__name__}")


@st.composite
def options(draw, kind, among=None):
    """A few at a time, or some would nearly always clash."""
    listed = [option for option in Record(kind).options if among is None or option.key in among]
    chosen = draw(st.lists(st.sampled_from(listed), max_size=4)) if listed else []
    needed = [option for option in listed if option.default is REQUIRED and among is None]
    return {option.key: draw(values(option.form)) for option in (*needed, *chosen)}


def named(kinds, name):
    return options(kinds.classes[name]).map(lambda own: {kinds.key: name} | own)


def routing(protocol):
    if issubclass(kind := PROTOCOLS[protocol], Outside):
        own = options(Parameters, ["hello_interval"]) if kind.command else st.just({"command": "x"})
        return own.map(lambda keys: keys | {"protocol": protocol})
    presets = st.sampled_from([*PROTOCOLS[protocol].presets])
    return st.builds(
        lambda own, preset: own | {"protocol": protocol, "preset": preset},
        options(Parameters),
        presets,
    )


def for_lab_and_node(key, strategy, other):
    def topology(lab, node, swapped):
        lab, node = (node, lab) if swapped else (lab, node)
        return {key: lab, "nodes": {name: {} for name in NAMES} | {"null": {key: node}}}

    return st.builds(topology, strategy, other, st.booleans())


def defence(name):
    kind = DEFENCES[name]
    section = options(kind.Options).map(
        lambda own: {"protocol": kind.protocols[0], "defences": [{"type": name} | own]}
    )
    return for_lab_and_node("routing", section, st.sampled_from([{}, {"defences": []}, "none"]))


def attack(name):
    wheres = st.sampled_from(
        [
            {"count": 1},
            {"count": 2, "collude": True},
            {"nodes": ["1", "no"], "start": 0.3, "stop": 1, "insider": False},
        ]
    )
    return st.builds(
        lambda own, where: {"attacks": [{"type": name} | own | where]},
        options(ATTACKS[name].Options),
        wheres,
    )


def under(key, strategy, wrap=lambda value: value):
    return strategy.map(lambda value: {key: wrap(value)})


def at_random(entry):
    return [{key: entry[key] for key in entry if key not in ("from", "to")} | {"random": 2}]


PLAIN_KEYS = [o.key for o in TOPOLOGY.options if isinstance(o.form, forms.Amount | forms.Two)]
KINDS = {
    "top level": options(TOPOLOGY.kind, ["name", *(set(PLAIN_KEYS) - {"duration", "drain"})]),
    "links": under("links", st.lists(options(Link), max_size=3)),
    **{name: under("radio", named(RADIO, name)) for name in RADIO.classes},
    **{
        name: under(
            "radio", named(PROPAGATION, name), lambda own: {"model": "shared", "propagation": own}
        )
        for name in PROPAGATION.classes
    },
    **{
        name: for_lab_and_node("mobility", named(MOBILITY, name), values(MOBILITY))
        for name in MOBILITY.classes
    },
    **{name: under("traffic", named(TRAFFIC, name), lambda own: [own]) for name in TRAFFIC.classes},
    **{f"random {n}": under("traffic", named(TRAFFIC, n), at_random) for n in TRAFFIC.classes},
    **{name: for_lab_and_node("routing", routing(name), routing("aodv")) for name in PROTOCOLS},
    **{name: defence(name) for name in DEFENCES},
    **{name: attack(name) for name in ATTACKS},
    **{name: under("events", options(kind), lambda own: [own]) for name, kind in CHANGES.items()},
}


def assert_round_trip(path):
    with tempfile.TemporaryDirectory() as folder:
        scenario = emu.load(path)
        summary = emu.run(scenario, out=folder)
        again = emu.load(Path(folder, "scenario.yaml"))
        assert again == scenario
        assert resolved(again)[0] == resolved(scenario)[0]
        assert emu.run(again) == Job.of(emu.load(path), "sim").run() == summary
    return summary


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(st.data())
def test_every_declared_kind(kind, data):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (FILES | {"lab.yaml": as_yaml(BASE | data.draw(KINDS[kind]))}).items():
            (path := Path(folder, name)).write_text(text)
        try:
            scenario = emu.load(path)
        except emu.InputError:
            reject()
        VALIDATOR.validate(yaml.safe_load(path.read_text()))
        VALIDATOR.validate(yaml.safe_load(resolved(scenario)[0]))
        if any(scenario.beyond_the_simulator()):
            path.write_text(resolved(scenario)[0])
            assert emu.load(path) == scenario
        else:
            assert_round_trip(path)


def test_cars_with_heights_and_moves_from_a_position(write):
    write('$ns_ at 0 "$node_(3) setdest 0 0 1"', "moves.tcl")
    write('$ns_ at 0.6 "$g(3) start"', "activity.tcl")
    nodes = {name: {"position": [9, 9, 9]} for name in NAMES}
    topology = {"nodes": nodes, "mobility": {"file": "moves.tcl", "activity": "activity.tcl"}}
    summary = assert_round_trip(write(as_yaml(BASE | topology)))
    assert summary["discoveries"]["delay_ms"]["mean"] > 600


def test_two_scripts_with_one_function_name_stay_apart(write):
    for name, text in FILES.items():
        write(text, name)
    nodes = {"a": {}, "b": {"mobility": {"file": "far.py"}}}
    topology = {"mobility": {"file": "near.py"}, "nodes": nodes, "traffic": [flow("a", "b")]}
    assert assert_round_trip(write(as_yaml(topology | {"duration": 5})))["pdr"] == 0


SHOWS_OPTIONS = """
from __future__ import annotations
import math
from dataclasses import dataclass, field
from emu.plugins import *

@dataclass
class Options:
    {}

class Shows(Attack):
    Options = Options

    def start(self):
        self.router.host.journal.count("control_rejected", ascii(self.options))
"""


@pytest.mark.parametrize(
    ("declared", "given_keys"),
    [
        ('label: str = ""', {}),
        ('label: str = "x"', {"label": ""}),
        ('label: str = "x"', {"label": "null"}),
        (r'label: str = " a\n\t\0\ud800"', {}),
        ("label: str = None", {}),
        ("wait: Seconds = math.inf", {}),
        ("wait: Period = 0", {}),
        ("wait: float = math.nan", {}),
        ("times: float = 3", {}),
        ("times: int = 0.5", {}),
        ("hops: Count = 1000", {}),
        ("part: Share = 1e-60", {}),
        ("part: Share = 5.0", {}),
        ("Beta: int = 1", {"beta": 2}),
        ("victim: NodeAddress = 0x0A4D0009", {}),
        ("start: Seconds = 3.0", {}),
        ("start: Seconds = 3.0", {"start": 0.5}),
        ('type: str = "own"', {}),
        ('file: str = "own"', {}),
        ("count: int = 7", {}),
        ("count: int = 7", {"count": 1}),
        ("seen: int = field(default=2, init=False)", {}),
        ("wait: float = 1.0\n    def __post_init__(self): self.wait *= 2", {"wait": 4}),
    ],
)
def test_any_option_of_a_users_plug_in(write, declared, given_keys):
    write(SHOWS_OPTIONS.format(declared), "shows.py")
    attacks = [{"file": "shows.py", "nodes": ["1"]} | given_keys]
    assert assert_round_trip(write(as_yaml(BASE | {"attacks": attacks})))["rejected"]


def test_a_file_that_several_nodes_name_runs_once(write):
    counting = "import itertools\nfrom emu.plugins import Attack\nNUMBERS = itertools.count()\n"
    counting += "class Counts(Attack):\n    def start(self):\n"
    counting += "        self.router.host.journal.count('control_rejected', str(next(NUMBERS)))\n"
    write(counting, "counts.py")
    topology = BASE | {"attacks": [{"file": "counts.py", "count": 2}]}
    assert assert_round_trip(write(as_yaml(topology)))["rejected"] == {"0": 1, "1": 1}


def test_two_plug_in_files_keep_their_own_names(write):
    write(SHOWS_OPTIONS.format("wait: Seconds = 1.0"), "shows.py")
    write("from emu.plugins import Defence\nclass Idle(Defence): pass", "idle.py")
    topology = {
        "routing": {"defences": [{"file": "idle.py"}]},
        "attacks": [{"file": "shows.py", "count": 1}],
    }
    assert assert_round_trip(write(as_yaml(BASE | topology)))["pdr"] == 1


@pytest.mark.parametrize("stem", [" ", "a\nb", "\udcff"])
def test_any_file_name_gives_a_name(write, stem):
    assert_round_trip(write(as_yaml(BASE), f"{stem}.yaml"))


def test_a_flows_file_that_never_stops(write):
    write("src,dst,start_s,stop_s,packets_per_s,bytes\n0,2,0,1e9,4,512\n", "flows.csv")
    assert (
        assert_round_trip(write(as_yaml(BASE | {"traffic": [{"file": "flows.csv"}]})))["sent"] == 6
    )
