"""A result is reused only while nothing that could change it has changed."""

import os
import shutil
import subprocess
import sys

import pytest

import emu
from emu.experiments import fingerprint
from tests.support import ROOT, as_yaml, chain, flow

LAB = {"nodes": chain("ab"), "duration": 1, "traffic": [flow("a", "b")]}
READS_ITS_NEIGHBOURS = """
import sys
from pathlib import Path
sys.path.insert(0, str(Path(__file__).parent))

def position(node, time):
    from ruler import unit
    return node * unit() * float(Path(__file__).with_name("gap.txt").read_text()), 0
"""


def test_every_module_of_emu_is_in_the_key(monkeypatch, tmp_path):
    for package, folder in zip(fingerprint._PACKAGES, ("emu", "daemon"), strict=True):
        copy = shutil.copytree(ROOT / folder, tmp_path / folder, symlinks=True)
        monkeypatch.setattr(package, "__path__", [str(copy)])
    keys, modules = {fingerprint.own_code.__wrapped__()}, [*tmp_path.rglob("*.py")]
    for module in modules:
        module.write_text(module.read_text() + "\n")
        keys.add(fingerprint.own_code.__wrapped__())
    assert len(keys) == len(modules) + 1 > 200


def test_a_librarys_version_is_in_the_key():
    assert fingerprint.metadata.version("scapy") in fingerprint.libraries().split()


@pytest.mark.parametrize(("name", "edited"), [("gap.txt", "300"), ("units.py", "METRE = 300")])
def test_what_a_users_file_imports_and_reads_is_in_the_key(write, tmp_path, name, edited):
    def delivery():
        command = [
            sys.executable,
            "-P",
            "-B",
            "-m",
            "emu",
            "sweep",
            file,
            "--out",
            tmp_path / "out",
        ]
        done = subprocess.run(command, capture_output=True, text=True, cwd=os.sep, check=True)
        return done.stdout.splitlines()[2].split()[1], "done before" in done.stderr

    write(READS_ITS_NEIGHBOURS, "place.py")
    write("import units\ndef unit(): return units.METRE", "ruler.py")
    write("METRE = 1", "units.py")
    write("100", "gap.txt")
    file = write(as_yaml(LAB | {"nodes": [*"ab"], "mobility": {"file": "place.py"}}))
    assert [delivery(), delivery()] == [("100.0", False), ("100.0", True)]
    write(edited, name)
    assert delivery() == ("0.0", False)


def test_a_mean_says_how_many_runs_it_is_of(cli, write, tmp_path):
    file = write(as_yaml(LAB | {"nodes": [*"ab"], "area": [500, 500]}))
    sweep = emu.sweep(file, seeds=10, out=tmp_path / "out")
    (mean,), connected = sweep.means, sum(run["pdr"] > 0 for run in sweep.runs)
    assert 0 < connected < 10
    assert (mean["runs"], mean["pdr.n"], mean["delay_ms.median.n"]) == (10, 10, connected)
    table = cli("sweep", file, "--seeds", 10, "--out", tmp_path / "out")[1]
    assert (table.count(f"(n={connected})"), "undefined in some runs" in table) == (2, True)
