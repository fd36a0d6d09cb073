"""The package as users get it, in a fresh environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, require_tool

SOURCES = ("pyproject.toml", "README.md", "LICENSE", "emu", "daemon", "topologies")


@pytest.mark.timeout(600)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_emu_runs_a_lab_and_reports_on_it(lab, tmp_path, source):
    require_tool("git")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def run(*command, folder=tmp_path):
        return subprocess.check_output(command, cwd=folder, env=environment, text=True)

    (copy := tmp_path / "copy").mkdir()
    run("cp", "-r", *SOURCES, copy, folder=ROOT)
    run(sys.executable, "-m", "venv", "fresh")
    pip, emu = tmp_path / "fresh/bin/pip", tmp_path / "fresh/bin/emu"
    if source == "wheel":
        run(pip, "wheel", "--quiet", "--no-deps", copy)
        (package,) = tmp_path.glob("*.whl")
    else:
        identity = "-c", "user.name=test", "-c", "user.email=test@localhost"
        for words in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Copy"]):
            run("git", *words, folder=copy)
        package = f"git+{copy.as_uri()}"
    run(pip, "install", "--quiet", "--no-compile", "-c", ROOT / "constraints.txt", package)
    shutil.rmtree(copy)

    found = "from importlib.util import find_spec; print(find_spec('daemon'))"
    assert run(pip.with_name("python"), "-c", found) == "None\n"  # that name is python-daemon's
    run(emu, "init")
    words = "--set", "duration=2", "--set", f"name={lab().name}", "--out", "out", "--json"
    assert (
        json.loads(run(emu, "up", "topologies/blackhole.yaml", *words))["drops"]["attacker"] == 10
    )
    run(emu, "report", "out")
    assert "function runReport" in (tmp_path / "out" / "report.html").read_text()
    (tmp_path / "topologies" / "wide.yaml").write_text("mine")
    assert "Wrote 0 files" in run(emu, "init")
    assert (tmp_path / "topologies" / "wide.yaml").read_text() == "mine"
    run(emu, "check", "topologies/plugins/jump-check.yaml")
