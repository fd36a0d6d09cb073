"""A result is reused only while nothing that could change it has changed."""

import shutil
from pathlib import Path

import pytest

import emu
from emu.experiments import fingerprint
from emu.experiments.companions import companions_of, fresh_imports
from tests.support import ROOT, as_yaml, chain, flow

LAB = {"nodes": chain("ab"), "duration": 1, "traffic": [flow("a", "b")]}
READS_ITS_NEIGHBOURS = """
import sys
from pathlib import Path
sys.path.insert(0, str(Path(__file__).parent))

def position(node, time):
    from ruler import unit
    return node * unit() * float(Path(__file__).parent.joinpath("data", "gap.txt").read_text()), 0
"""


def test_every_module_of_emu_is_in_the_key(monkeypatch, tmp_path):
    for package, folder in zip(fingerprint._PACKAGES, ("emu", "daemon"), strict=True):
        copy = shutil.copytree(ROOT / folder, tmp_path / folder, symlinks=True)
        monkeypatch.setattr(package, "__path__", [str(copy)])
    (tmp_path / "emu" / "mine").mkdir()
    (tmp_path / "emu" / "mine" / "model.py").touch()
    keys, modules = {fingerprint.own_code.__wrapped__()}, [*tmp_path.rglob("*.py")]
    for module in modules:
        module.write_text(module.read_text() + "\n")
        keys.add(fingerprint.own_code.__wrapped__())
    assert len(keys) == len(modules) + 1 > 200


def test_a_librarys_version_is_in_the_key():
    assert fingerprint.metadata.version("scapy") in fingerprint.libraries().split()


@pytest.mark.parametrize(("name", "edited"), [("data/gap.txt", "300"), ("units.py", "METRE = 300")])
def test_what_a_users_file_imports_and_reads_is_in_the_key(write, tmp_path, name, edited):
    def delivery():
        sweep = emu.sweep(file, out=tmp_path / "out")
        return sweep.means[0]["pdr"], sweep.reused

    write(READS_ITS_NEIGHBOURS, "place.py")
    write("import units\ndef unit(): return units.METRE", "ruler.py")
    write("METRE = 1", "units.py")
    (tmp_path / "data").mkdir()
    write("100", "data/gap.txt")
    file = write(as_yaml(LAB | {"nodes": [*"ab"], "mobility": {"file": "place.py"}}))
    assert [delivery(), delivery()] == [(1, 0), (1, 1)]
    with fresh_imports():
        emu.run(file)  # as in a notebook, which now holds the old modules
        write(edited, name)
        assert delivery() == (0, 0)


TAKES_A_MODEL = """
from dataclasses import dataclass
from emu.plugins import Attack, Defence

@dataclass
class Options:
    model: str = ""

class Guard(Defence):
    Options = Options

class Raid(Attack):
    Options = Options

def position(node, time, models): return node, 0
"""


@pytest.mark.parametrize("user", ["routing", "attacks", "mobility"])
@pytest.mark.parametrize("name", ["model.bin", "code/model.bin", "{}/code/model.bin"])
def test_a_file_that_an_option_names_is_in_the_key(write, tmp_path, monkeypatch, user, name):
    def reused(model):
        write(model, "code/model.bin")
        return emu.sweep(file, out=tmp_path / "out").reused

    monkeypatch.chdir(tmp_path)
    (tmp_path / "code").mkdir()
    own, name = {"file": str(write(TAKES_A_MODEL, "code/own.py"))}, name.format(tmp_path)
    sections = {
        "routing": {"defences": [own | {"model": name}]},
        "attacks": [own | {"model": name, "nodes": ["b"]}],
        "mobility": own | {"options": {"models": [{"first": name}]}},
    }
    file = write(as_yaml({"nodes": [*"ab"], "duration": 1, user: sections[user]}))
    assert [reused("old"), reused("old"), reused("new")] == [0, 1, 0]


def test_the_tutorials_model_is_in_the_key(write, tmp_path):
    script = Path(shutil.copy(ROOT / "topologies/learning/learned.py", tmp_path))
    assert write("", "model.joblib") in companions_of(script)


def test_runs_do_not_share_a_users_modules(write, tmp_path):
    for folder, gap in (("near", 100), ("far", 9000)):
        (tmp_path / folder).mkdir()
        write(f"GAP = {gap}", f"{folder}/gaps.py")
        code = READS_ITS_NEIGHBOURS.partition("def")[0] + "from gaps import GAP\n"
        write(code + "def position(node, time): return node * GAP, 0", f"{folder}/place.py")
    files = {"mobility.file": ["near/place.py", "far/place.py"]}
    sweep = emu.sweep(
        write(as_yaml(LAB | {"nodes": 2, "traffic": [flow(0, 1)]})), files, out=tmp_path / "out"
    )
    assert [run["pdr"] for run in sweep.runs] == [1, 0]


def test_a_mean_says_how_many_runs_it_is_of(cli, write, tmp_path):
    file = write(as_yaml(LAB | {"nodes": [*"ab"], "area": [500, 500]}))
    sweep = emu.sweep(file, seeds=10, out=tmp_path / "out")
    (mean,), connected = sweep.means, sum(run["pdr"] > 0 for run in sweep.runs)
    assert 0 < connected < 10
    assert (mean["runs"], mean["pdr.n"], mean["delay_ms.median.n"]) == (10, 10, connected)
    table = cli("sweep", file, "--seeds", 10, "--out", tmp_path / "out")[1]
    assert (table.count(f"(n={connected})"), "undefined in some runs" in table) == (2, True)
