"""A sweep runs the scenarios that were asked for, or says why not."""

import pytest
import yaml

from emu.errors import InputError
from emu.experiments.plan import read_plan
from emu.experiments.sweep import prepare
from tests.support import TOPOLOGIES, as_yaml

PROTOCOLS = {"one": {"routing": {"protocol": "aodv"}}, "many": {"routing": "aomdv"}}
FLOOD = [{"type": "flood", "count": 1}]


@pytest.fixture
def planned(write):
    """The topology of each run by its labels, and the warnings."""

    def plan(sweep, **command_line):
        file = write(as_yaml({"topology": {"nodes": 3, "duration": 1}} | sweep), "sweep.yaml")
        warnings = []
        runs, jobs, _ = prepare(read_plan(file, **command_line), "sim", warnings.append)
        found = {" ".join(r.point.values()): yaml.safe_load(jobs[r.key].scenario) for r in runs}
        return found, warnings

    return plan


def routings(runs, *keys):
    return {label: tuple(run["routing"][key] for key in keys) for label, run in runs.items()}


@pytest.mark.parametrize(
    ("sweep", "command_line"),
    [
        ({}, {"overrides": ["routing.ttl_start=4"]}),
        ({"set": {"routing.ttl_start": 4}}, {}),
        ({"set": {"routing.ttl_start": 3}}, {"overrides": ["routing.ttl_start=4"]}),
    ],
)
def test_a_variant_that_sets_a_section_keeps_a_key_set_in_it(planned, sweep, command_line):
    runs, warnings = planned({"variants": PROTOCOLS} | sweep, **command_line)
    assert routings(runs, "protocol", "ttl_start") == {"one": ("aodv", 4), "many": ("aomdv", 4)}
    assert warnings == []


def test_the_matrix_takes_a_preset_and_refuses_a_misspelt_key():
    def prepared(setting):
        file = TOPOLOGIES / "sweeps" / "matrix.yaml"
        plan = read_plan(file, overrides=[setting], seeds=1, only=["attack=none"])
        return prepare(plan, "sim", pytest.fail)[1].values()

    assert all("net_diameter: 30" in job.scenario for job in prepared("routing.preset=ns2"))
    with pytest.raises(InputError, match=r"--set routing.presett.*did you mean 'preset'"):
        prepared("routing.presett=ns2")


@pytest.mark.parametrize(
    ("sweep", "command_line"),
    [
        ({"vary": {"routing.ttl_start": [2, 4], "kind": {"many": PROTOCOLS["many"]}}}, {}),
        ({"vary": {"routing.ttl_start": [2, 4]}}, {"overrides": ["routing={protocol: aomdv}"]}),
        ({}, {"vary": ["routing.ttl_start=2,4"], "overrides": ["routing={protocol: aomdv}"]}),
        ({}, {"vary": ["routing.ttl_start=2,4", "routing=aomdv"]}),
    ],
)
def test_an_axis_is_not_wiped_out(planned, sweep, command_line):
    found = routings(planned(sweep, **command_line)[0], "protocol", "ttl_start")
    assert [*found.values()] == [("aomdv", 2), ("aomdv", 4)]


def test_setting_a_key_that_is_varied_leaves_one_true_label(planned):
    sweep = {"vary": {"routing.ttl_start": [2, 4]}, "only": [{"routing.ttl_start": 2}]}
    runs, _ = planned(sweep, overrides=["routing.ttl_start=6", "routing.ttl_start=7"])
    assert routings(runs, "ttl_start") == {"7": (7,)}


def test_the_command_line_wins_over_variants_and_says_so(planned):
    runs, warnings = planned({"variants": PROTOCOLS}, overrides=["routing.protocol=aodv"])
    assert routings(runs, "protocol") == {"one": ("aodv",), "many": ("aodv",)}
    assert warnings == [
        "variant makes no difference: all its values give the same topology",
        "--set routing.protocol overrides what the values of variant set",
    ]


def test_a_setting_reaches_the_variants_that_have_its_entry(planned):
    sweep = {"variants": {"calm": {"attacks": []}, "plain": {}, "attacked": {"attacks": FLOOD}}}
    runs, _ = planned(sweep, overrides=["attacks.0.rate=3"])
    assert [[a["rate"] for a in run["attacks"]] for run in runs.values()] == [[], [], [3]]
    with pytest.raises(InputError, match="no place in a list"):
        planned(sweep, overrides=["attacks.1.rate=3"])


@pytest.mark.parametrize("first", ["set", "vary"])
def test_a_key_is_kept_wherever_it_has_a_meaning(planned, first):
    moves = {"model": "random-waypoint"}
    variants = {"as is": {}, "other": {"mobility": "gauss-markov"}, "still": {"mobility": "static"}}
    sweep = {"topology": {"nodes": 2, "duration": 1, "mobility": moves}, "vary": {}}
    sweep[first] = {"mobility.speed": 7 if first == "set" else [7]}
    sweep["vary"]["kind"] = variants
    runs, _ = planned(sweep)
    assert [run["mobility"].get("speed") for run in runs.values()] == [[7, 7], [7, 7], None]
    assert [*planned(sweep, only=["kind=other", "kind=still"])[0].values()] == [*runs.values()][1:]


@pytest.mark.parametrize("key", ["mobility", "mobility.model"])
def test_set_passes_over_the_values_of_an_axis_that_lack_its_key(planned, key):
    vary, overrides = [f"{key}=random-waypoint,static"], ["mobility.speed=7", "mobility.pause=2"]
    runs, _ = planned({}, vary=vary, overrides=overrides)
    assert [run["mobility"].get("speed") for run in runs.values()] == [[7, 7], None]
    for wrong, problem in (("sped=7", "did you mean 'speed'"), ("speed=fast", "fast")):
        with pytest.raises(InputError, match=problem):
            planned({}, vary=vary, overrides=[f"mobility.{wrong}"])


def test_set_passes_over_an_attack_that_lacks_the_option(planned):
    vary = ["attacks.0.type=blackhole,flood"]
    runs, _ = planned({"set": {"attacks": FLOOD}}, vary=vary, overrides=["attacks.0.rate=3"])
    assert [run["attacks"][0].get("rate") for run in runs.values()] == [None, 3]


def test_a_value_that_does_not_fit_is_not_passed_over(planned):
    with pytest.raises(InputError, match="runs on the relay"):
        planned({}, vary=["radio.model=link,shared"], overrides=["radio.carrier=kernel"])


def test_a_misspelt_key_is_refused_although_every_variant_replaces_its_section(planned):
    with pytest.raises(InputError, match="did you mean 'ttl_start'"):
        planned({"set": {"routing.ttl_stat": 4}, "variants": PROTOCOLS})


@pytest.mark.parametrize(
    ("sweep", "command_line", "warning"),
    [
        (
            {"vary": {"routing.ttl_start": [2, 5]}},
            {"vary": ["routing={ttl_start: 7},aomdv"]},
            "the axis routing overrides what the values of routing.ttl_start set",
        ),
        (
            {"vary": {"duration": [5, 9]}, "quick": {"set": {"duration": 2}}},
            {"quick": True},
            "setting duration has no effect, since the axis duration sets it too",
        ),
    ],
)
def test_what_does_not_run_as_asked_is_named(planned, sweep, command_line, warning):
    assert warning in planned(sweep, **command_line)[1]


def test_only_leaves_out_no_value_from_the_command_line(planned):
    sweep = {"vary": {"routing.ttl_start": [2, 4]}, "only": [{"routing.ttl_start": 2}]}
    assert [*planned(sweep, vary=["routing.ttl_start=2,4,7"])[0]] == ["2", "7"]
