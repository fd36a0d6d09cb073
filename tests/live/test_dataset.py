"""Features from real packets."""

import csv

import pytest

from tests.experiments.test_dataset import LINE, RECORDER
from tests.live.labs import emu


def test_live_rows_match_simulated_ones_and_reach_a_plug_in(lab, write, tmp_path):
    attacks = [{"type": "grayhole", "nodes": ["c"], "drop": "100%", "start": 2}]
    routing = {"defences": [{"file": str(write(RECORDER, "recorder.py"))}]}
    running = lab(**LINE | {"duration": 6}, radio="shared", attacks=attacks, routing=routing)
    seen = {}
    for engine in ("sim", "live"):
        out = tmp_path / f"{engine}.csv"
        emu("dataset", running.file, "--out", out, "--window", 2, "--engine", engine)
        rows = csv.DictReader(out.read_text().splitlines())
        keys = "label", "x_data_handed", "x_data_passed", "x_signal_dbm"
        seen[engine] = [
            float(r[key]) for r in rows if r["observer"] + r["neighbour"] == "bc" for key in keys
        ]
    assert seen["live"] == pytest.approx(seen["sim"], abs=2)
    assert seen["live"][::4] == [0, 1, 1]
    assert running.run("--set", "time_scale=auto")["custom"]["handed"] > 50
