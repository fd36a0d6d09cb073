"""`emu challenge`, on a lab so small that all of it takes seconds."""

import json

import pytest

import emu
from emu.cli.main import main
from emu.experiments.challenge.search import worst_trials
from emu.experiments.challenge.trials import Trial
from emu_daemon.attacks.catalogue import ATTACKS
from tests.detour import detour
from tests.support import as_yaml

GENERAL = [name for name, kind in ATTACKS.items() if not kind.aimed_at]
FRAGILE = """
from emu.plugins import Defence

class Fragile(Defence):
    def on_request(self, request, sender):
        assert len(request.extensions) < 3
"""


def test_the_search_combines_what_hurts_and_distrusts_one_seed():
    asked = []

    def score(stage, trials, seed):
        def kept(trial):
            if trial.attack != "flood":
                return 1.0
            lucky = trial == Trial("flood", (("spoof", True),), start=5) and seed == 0
            harms = dict(trial.options).get("spoof", 0), trial.start > 0, trial.placement == "ends"
            return 0.3 if lucky else 1 - 0.2 * sum(harms)

        asked.extend((seed, trial.attack) for trial in trials)
        return {trial: kept(trial) for trial in trials}

    worst = worst_trials(score, 4, 5, defences=["maodv"])
    assert worst[0] == Trial("flood", (("spoof", True),), "ends", 5)
    assert sorted(trial.attack for trial in worst) == sorted(GENERAL)
    assert {attack for seed, attack in asked if seed} == {"flood"}


def test_a_challenge_ranks_resumes_repeats_and_finds_a_crash(write, tmp_path, capsys):
    write(FRAGILE, "fragile.py")
    lab, out = (
        write(as_yaml(detour(None, {"defences": [{"file": "fragile.py"}]}, duration=3))),
        tmp_path / "a" / "out",
    )
    words = ["challenge", str(lab), "--out", str(out), "--seeds", "2", "--attackers", "2"]
    assert main([*words, "--json"]) == 1
    printed, error = capsys.readouterr()
    verdict = json.loads(printed)
    rows = {row["attack"]: row for row in verdict["attacks"]}
    assert "fragile.py:6: AssertionError" in error
    assert rows["flood"]["settings"]["size"] == 1400
    assert set(rows) == set(GENERAL)
    assert verdict["worst"] == min(verdict["attacks"], key=lambda row: row["kept"])
    assert rows["rushing"]["kept"] == 0 < 0.9 < rows["slander"]["kept"]
    again = emu.sweep(out / rows["grayhole"]["file"], seeds=2, out=tmp_path / "again")
    assert [run["seed"] for run in again.runs] == verdict["seeds"] == [4, 5]
    assert again.means[0]["pdr"] == rows["grayhole"]["pdr"]
    assert (out / "report.html").exists()
    kept = {path: path.stat().st_mtime_ns for path in (out / "runs").iterdir()}
    main(words)
    assert "At its worst" in capsys.readouterr().out
    changed = [path for path in (out / "runs").iterdir() if path.stat().st_mtime_ns != kept[path]]
    assert all(json.loads(path.read_text())["error"] for path in changed)


@pytest.mark.parametrize(
    ("keys", "flags", "message"),
    [
        ({"traffic": []}, [], "give it `traffic`"),
        ({}, ["--attackers", "6"], "only 5 nodes"),
        ({"duration": None}, [], "needs an end"),
        ({"links": []}, [], "nothing arrives"),
    ],
)
def test_a_lab_that_cannot_be_challenged_says_why(write, tmp_path, capsys, keys, flags, message):
    assert (
        main(
            [
                "challenge",
                str(write(as_yaml(detour(**keys)))),
                "--out",
                str(tmp_path / "out"),
                *flags,
            ]
        )
        == 2
    )
    assert message in capsys.readouterr().err
