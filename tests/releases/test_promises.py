"""What a release wrote, and what was written for it, keeps working.

Each folder beside this file holds topologies and plug-ins, and what that release made of them.
Never change one; add a folder for each new release.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

import emu
from emu.views.report import contents_of

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/sweep.yaml"))
RUNS = [run for release in RELEASES for run in sorted(release.glob("run-*"))]


def name_of(path):
    return str(path.relative_to(Path(__file__).parent))


def stored_summary(run):
    return json.loads((run / "summary.json").read_text())


def without_newer_keys(new, old):
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: without_newer_keys(new[key], old[key]) for key in old}
    if isinstance(old, list) and len(old) == len(new):
        return list(map(without_newer_keys, new, old))
    return new


def test_there_are_releases_to_test():
    assert len(RUNS) >= 3


@pytest.mark.parametrize("run", RUNS, ids=name_of)
def test_a_run_folder_opens_whole(run, cli, tmp_path):
    (shown,), stored = contents_of([run])["runs"], stored_summary(run)
    assert sum(len(flow["fate"]) for flow in shown["packets"]["flows"]) >= stored["sent"] > 0
    accused = {shown["names"][entry["accused"]] for entry in shown["replay"]["accusations"]}
    assert accused == set(stored["detection"]["accused"])
    assert cli("report", run, "--out", tmp_path / "report.html")[0] == 0


@pytest.mark.parametrize("run", RUNS, ids=name_of)
def test_a_run_repeats_from_its_folder_and_from_its_topology(run):
    stored = stored_summary(run)
    topology = run.with_name(run.name.removeprefix("run-").replace("live", "links") + ".yaml")
    again = emu.run(run / "scenario.yaml")
    assert again == emu.run(topology)
    again = without_newer_keys(again, stored) | {"version": stored["version"]}
    if stored["engine"] == "live":
        assert (again["received"], again["attackers"]) == (stored["received"], stored["attackers"])
    else:
        assert again == stored


@pytest.mark.parametrize("release", RELEASES, ids=name_of)
def test_a_sweep_folder_opens_and_goes_on(release, tmp_path):
    def means():
        with (out / "means.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    out = shutil.copytree(release / "sweep", tmp_path / "sweep")
    assert [mean["metrics"]["pdr"][0] for mean in contents_of([out])["sweep"]["means"]] == [0.75, 1]
    before, runs = means(), set((out / "runs").iterdir())
    assert not emu.sweep(release / "sweep.yaml", out=out).failed
    assert without_newer_keys(means(), before) == before
    assert runs < set((out / "runs").iterdir())
