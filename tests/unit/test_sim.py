"""`emu sim` as a command."""

import json
import os
import subprocess
import sys

import pytest

from emu.spec.load import load
from tests.support import as_yaml

BUSY = {
    "nodes": 15,
    "duration": 8,
    "radio": {"model": "shared", "loss": "2%", "edge": {"from": 200, "loss": "20%"}},
    "routing": {"protocol": "aomdv", "preset": "ns2"},
    "mobility": "random-waypoint",
    "traffic": [{"random": 5, "rate": 20}],
    "attacks": [{"type": "flood", "count": 1}],
}
WITHOUT_LINUX = """
import sys
sys.modules.update(dict.fromkeys(["pyroute2", "uvloop", "emu_daemon.linux", "emu.engines.live"]))
from emu.cli.main import main
sys.exit(main())
"""


def test_a_seed_gives_one_summary_in_any_process_and_from_the_run_folder(write, tmp_path):
    def run(topology, out, *words):
        command = [sys.executable, "-c", WITHOUT_LINUX, "sim", topology, "--json", *words]
        environment = os.environ | {"PYTHONHASHSEED": out}
        return subprocess.check_output([*command, "--out", tmp_path / out], env=environment)

    topology = write(as_yaml(BUSY))
    first = run(topology, "1")
    assert json.loads(first)["channel"]["collisions"]["unicast"] > 0
    assert json.loads(first) == json.loads((tmp_path / "1" / "summary.json").read_text())
    assert run(tmp_path / "1" / "scenario.yaml", "2") == first
    assert run(topology, "3", "--set", "seed=2") != first


def test_a_simulation_needs_an_end(cli, write, tmp_path):
    code, _, error = cli("sim", write("nodes: 2"), "--out", tmp_path / "out")
    assert code == 2
    assert "--set duration=60s" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("radio: {model: shared, delay: 2ms}", "only `model: link` has it"),
        ("radio: {model: shared, carrier: kernel}", "runs on the relay"),
        ("radio: {model: shared, sense_range: 100}", "at least the range"),
        ("radio: {sense_range: 600}", "only `model: shared`"),
        ("radio: shared\nlinks: [[n0, n1]]", "give positions"),
        ("routing: {preset: ns-2}", "did you mean 'ns2'"),
    ],
)
def test_what_does_not_fit_is_refused(cli, write, text, complaint):
    code, _, error = cli("check", write(f"nodes: 2\n{text}"))
    assert (code, complaint in error) == (2, True), error


def test_keys_override_a_preset(write):
    routing = load(write("nodes: 2\nrouting: {ttl_start: 3, preset: ns2}")).routing
    assert (routing.parameters.ttl_start, routing.parameters.hellos) == (3, False)
