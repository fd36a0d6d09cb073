"""A slip in a plug-in gets a line that names its file and its place."""

import json

import pytest

import emu
from tests.slips import FIRST, SLIPS, source_of
from tests.support import as_yaml, chain, flow


@pytest.fixture
def sim(write, tmp_path, cli):
    def run(body):
        attacks = [{"file": str(write(source_of(body), "mine.py")), "nodes": ["b"]}]
        lab = {
            "nodes": chain("abc"),
            "duration": 2,
            "traffic": [flow("a", "c")],
            "attacks": attacks,
        }
        return cli("sim", write(as_yaml(lab)), "--json", "--out", tmp_path / "out")

    return run


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named(sim, slip):
    body, line, text = SLIPS[slip]
    code, _, error = sim(body)
    assert code == 2
    assert f"mine.py:{FIRST + line}: " in error
    assert text in error
    assert error.count("\n") == 1


def test_print_leaves_the_json_alone(sim):
    code, out, error = sim("print('loading')\ndef start(self): print('hello')")
    assert (code, json.loads(out)["pdr"], error.split()) == (0, 1, ["loading", "hello"])


def test_a_helper_named_like_a_hook_is_left_alone_and_an_unused_one_gets_a_warning(sim):
    body = "def start(self): self.on_sent()\ndef on_sent(self): pass\ndef on_timer(self): pass"
    code, _, error = sim(body)
    assert code == 0
    assert "on_timer is no hook" in error
    assert "on_sent" not in error


def test_an_option_may_be_called_placement(write, tmp_path):
    text = "from dataclasses import dataclass\n" + source_of(
        "@dataclass\nclass Options:\n placement: str = 'x'\n"
        "def start(self): self.count(self.options.placement)"
    )
    attacks = [{"file": str(write(text, "mine.py")), "count": 1, "placement": "roof"}]
    lab = write(as_yaml({"nodes": 2, "duration": 1, "attacks": attacks}))
    assert emu.run(lab, out=tmp_path / "out")["custom"] == {"roof": 1}
    assert emu.run(tmp_path / "out" / "scenario.yaml")["custom"] == {"roof": 1}
