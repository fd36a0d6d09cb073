"""Choosing defences and attacks, built in or the user's own."""

import json

import pytest

from emu.spec.load import load
from tests.support import ROOT, TOPOLOGIES, as_yaml, chain, flow

SELFISH = """
from dataclasses import dataclass
from emu.plugins import Attack, Verdict

@dataclass
class Options:
    fail: bool = False

class Selfish(Attack):
    Options = Options

    def on_request(self, request, sender):
        assert not self.options.fail, "as asked"
        return Verdict.HANDLED
"""


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("routing: {defences: [maodv, brrp]}", "brrp extends aomdv and maodv extends aodv"),
        ("routing: {defences: [craomdv]}", "set routing.protocol: aomdv"),
        ("routing: {defences: [rad, rad]}", "listed twice"),
        ("routing: {defences: [eaodv], destination_only: no}", "unless destination_only is true"),
        ("routing: {defences: [moadv]}", "did you mean 'maodv'"),
        ("routing: {defences: [{type: maodv, betta: 3}]}", "did you mean 'beta'"),
        ("routing: {defences: [{file: selfish.py}]}", "no subclass of emu.plugins.Defence"),
        ("attacks: [{typ: flood, count: 1}]", "did you mean 'type'"),
        ("attacks: [{type: flood, count: 2, collude: true}]", "flood takes no accomplice"),
        ("attacks: [{file: selfish.py, count: 1, faill: true}]", "did you mean 'fail'"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(cli, write, text, complaint):
    write(SELFISH, "selfish.py")
    code, _, error = cli("check", write(f"nodes: 4\n{text}"))
    assert (code, complaint in error, "lab.yaml:2" in error) == (2, True, True), error


def test_a_users_attack_runs_and_its_faults_name_their_line(cli, write, tmp_path):
    write(SELFISH, "selfish.py")
    attacks = [{"file": "selfish.py", "nodes": ["b"]}]
    file = write(
        as_yaml({"nodes": chain("abc"), "traffic": [flow("a", "c", stop=2)], "attacks": attacks})
    )
    assert json.loads(cli("sim", file, "--json", "--out", tmp_path / "1")[1])["received"] == 0
    code, _, error = cli("sim", file, "--set", "attacks.0.fail=true", "--out", tmp_path / "2")
    assert (code, "selfish.py:13: AssertionError: as asked" in error) == (2, True)


def test_the_tutorials_defence_works_and_its_run_folder_stands_alone(cli, tmp_path):
    source = (TOPOLOGIES / "plugins" / "jump_check.py").read_text()
    assert source in (ROOT / "docs" / "plugins.md").read_text()
    assert len(source.splitlines()) < 40
    first = cli(
        "sim", TOPOLOGIES / "plugins" / "jump-check.yaml", "--json", "--out", tmp_path / "1"
    )
    summary = json.loads(first[1])
    assert (summary["pdr"], summary["detection"]["accused"]) == (1, ["mallory"])
    assert cli("sim", tmp_path / "1" / "scenario.yaml", "--json", "--out", tmp_path / "2") == first


def test_attackers_and_defences_leave_the_draws_alone(write):
    file = write("nodes: 20\nmobility: random-waypoint\ntraffic: [{random: 5}]")
    plain = load(file)
    armed = load(file, ["routing.defences=[eaodv]", "attacks=[{type: grayhole, count: 2}]"])
    assert (plain.flows, plain.world_at(30).positions) == (
        armed.flows,
        armed.world_at(30).positions,
    )
