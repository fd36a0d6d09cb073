import csv
import json
import signal
import subprocess
import sys

import pytest

import emu
from emu.experiments import table
from emu.experiments.plan import read_plan
from emu.experiments.sweep import prepare
from tests.live.labs import EMU, PIPES, eventually
from tests.support import TOPOLOGIES, as_yaml, chain, flow

LOSSY = {"nodes": chain("ab"), "duration": 5, "traffic": [flow("a", "b", rate=50)]}
# Notes each run as it starts, and can fail, crash or wait.
WITNESS = """
import os, pathlib, time
from dataclasses import dataclass
from emu.plugins import Attack

@dataclass
class Options:
    log: str = ""
    mood: str = "calm"

class Witness(Attack):
    Options = Options

    def start(self):
        with open(self.options.log + ".txt", "a") as log:
            print(self.options.mood, file=log)
        while self.options.mood == "waits" and not os.path.exists(self.options.log + ".go"):
            time.sleep(0.02)
        if self.options.mood == "crashes":
            os._exit(7)
        assert self.options.mood != "fails", "as asked"
"""


def rows_in(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def witnessed(write, tmp_path):
    """A topology, and a function that lists the runs that were started."""
    write(WITNESS, "witness.py")
    log = write("", "log.txt")  # by another name than the option's, or it would count as an input
    attacks = [{"file": "witness.py", "nodes": ["b"], "log": str(log.with_suffix(""))}]
    return write(as_yaml(LOSSY | {"attacks": attacks})), lambda: log.read_text().split()


def test_rows_means_and_figures(cli, write, tmp_path):
    file, out = write(as_yaml(LOSSY)), tmp_path / "out"
    words = (
        "--vary",
        "radio.loss=0%,20%",
        "--vary",
        "routing.defences=[],[eaodv, rad]",
        "--seeds",
        3,
    )
    assert cli("sweep", file, *words, "--out", out)[0] == 0
    runs, means = rows_in(out / "results.csv"), rows_in(out / "means.csv")
    assert list(runs[0])[:3] == ["seed", "radio.loss", "routing.defences"]
    assert (len(runs), [mean["routing.defences"] for mean in means]) == (
        12,
        ["[]", "[eaodv, rad]"] * 2,
    )
    alone = emu.run(emu.load(file, {"radio.loss": "20%", "seed": 2}))
    assert (runs[7]["seed"], float(runs[7]["pdr"])) == ("2", alone["pdr"])
    assert float(means[2]["pdr"]) == pytest.approx(sum(float(run["pdr"]) for run in runs[6:9]) / 3)
    assert float(means[2]["pdr.ci95"]) > 0
    figure = out / json.loads((out / "sweep.json").read_text())["figures"][0]["file"]
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("count", "t"), [(2, 12.706), (3, 4.303), (5, 2.776), (10, 2.262), (31, 2.042)]
)
def test_intervals_use_students_t(count, t):
    values = [1.0] + [0.0] * (count - 1)  # their standard error is 1 / count
    assert table.half_width(values) * count == pytest.approx(t, abs=0.001)


def test_only_runs_whose_inputs_changed_are_repeated(witnessed, write, tmp_path):
    file, started = witnessed

    def sweep(seeds, **more):
        return emu.sweep(
            file, {"radio.loss": ["0%", "5%"]}, seeds=seeds, out=tmp_path / "out", **more
        )

    first = sweep(1)
    assert (sweep(1).runs, len(started())) == (first.runs, 2)
    assert (sweep(2).reused, len(started())) == (2, 4)
    assert sweep(1, overrides={"traffic.0.rate": 40}).reused == 0
    write(WITNESS + "# edited", "witness.py")
    assert sweep(1).reused == 0


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_goes_on_where_it_was(witnessed, write, tmp_path, how):
    (file, started), out = witnessed, tmp_path / "out"
    command = [
        *EMU,
        "sweep",
        file,
        "--vary",
        "attacks.0.mood=calm,waits,last",
        "--jobs=1",
        "--out",
        out,
    ]
    with subprocess.Popen(command, **PIPES) as process:
        eventually(lambda: "waits" in started())
        assert "another sweep" in subprocess.run(command, **PIPES).stderr
        process.send_signal(how)
        process.wait()
        write("", "log.go")
        assert "Traceback" not in process.stderr.read()
    subprocess.run(command, check=True, **PIPES)
    assert started() == ["calm", "waits", "waits", "last"]
    assert [row["status"] for row in rows_in(out / "results.csv")] == ["complete"] * 3


def test_failed_runs_are_recorded_and_the_rest_go_on(cli, witnessed, tmp_path):
    moods = "attacks.0.mood=fails,crashes,calm"
    code, _, error = cli("sweep", witnessed[0], "--vary", moods, "--out", tmp_path / "out")
    assert (code, "2 of 3 runs failed" in error) == (1, True)
    fails, crashes, calm = rows_in(tmp_path / "out" / "results.csv")
    assert fails["error"] == "witness.py:21: AssertionError: as asked"
    assert (crashes["status"], crashes["error"]) == ("failed", "its process ended with code 7")
    assert (calm["status"], calm["pdr"]) == ("complete", "1.0")


def test_users_text_stays_text(write, tmp_path):
    names = ["=1+1", "@x", "-2+3", "-5", "$\\frac$", "é"]
    emu.sweep(write(as_yaml(LOSSY)), {"name": names}, out=tmp_path / "out")
    for file in ("results.csv", "means.csv"):
        cells = [row["name"] for row in rows_in(tmp_path / "out" / file)]
        assert cells == ["'=1+1", "'@x", "'-2+3", *names[3:]]


SWEEP = """
topology: lab.yaml
seeds: 2
variants:
  clean: {}
  lossy: {radio.loss: 30%}
vary:
  traffic.0.rate: [10, 20]
only: [{variant: clean}, {traffic.0.rate: [20]}]
baseline: {variant: clean}
figures: [{y: relative_pdr, x: traffic.0.rate, rows: variant}]
quick: {seeds: 1, vary: {traffic.0.rate: [20]}}
"""


def test_a_sweep_file(write, tmp_path):
    write(as_yaml(LOSSY))
    file = write(SWEEP, "sweep.yaml")
    whole = emu.sweep(file, out=tmp_path / "out")
    assert [(mean["variant"], mean["runs"]) for mean in whole.means] == [("clean", 2)] * 2 + [
        ("lossy", 2)
    ]
    assert whole.runs[-1]["relative_pdr"] == whole.runs[-1]["pdr"] < 1
    assert emu.sweep(file, quick=True, out=tmp_path / "out").reused == 2


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("radio.loss", "radio.los", "sweep.yaml:6: radio: unknown key 'los'; did you mean 'loss'"),
        ("[10, 20]", "[ten, 20]", "sweep.yaml:8"),
        ("[10, 20]", "[20, 20]", "given twice"),
        ("baseline: {variant: clean", "baseline: {variant: claen", "did you mean 'clean'"),
        ("rows: variant", "rows: variants", "did you mean 'variant'"),
        ("seeds: 2", "seeds: 99999", "more than the limit"),
    ],
)
def test_mistakes_stop_a_sweep_before_it_starts(cli, write, tmp_path, old, new, complaint):
    write(as_yaml(LOSSY))
    code, _, error = cli(
        "sweep", write(SWEEP.replace(old, new), "sweep.yaml"), "--out", tmp_path / "out"
    )
    assert (code, complaint in error, (tmp_path / "out").exists()) == (2, True, False), error


def test_another_tools_results_are_not_overwritten(cli, write, tmp_path):
    theirs = write("mine", "results.csv")
    code, _, error = cli("sweep", write(as_yaml(LOSSY)), "--out", tmp_path)
    assert (code, "results.csv" in error, theirs.read_text()) == (2, True, "mine")


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize(
    "file",
    [*sorted(TOPOLOGIES.glob("sweeps/*")), *sorted(TOPOLOGIES.glob("papers/*"))],
    ids=lambda f: f.stem,
)
def test_the_shipped_sweeps_are_valid(file, quick):
    engine = "live" if "--engine live" in file.read_text() else "sim"
    runs, jobs, refused = prepare(read_plan(file, seeds=1, quick=quick), engine, pytest.fail)
    assert (len(jobs), refused) == (len(runs), {})


def test_a_warm_up_is_left_out(write):
    attacks = [{"type": "flood", "nodes": ["b"], "stop": 2.5}]
    events = [{"at": 1, "down": "a"}, {"at": 1.2, "up": "a"}]
    file = write(
        as_yaml(LOSSY | {"attacks": attacks, "events": events, "routing": {"delete_period": 0.1}})
    )
    whole, late = emu.run(file), emu.run(emu.load(file, {"warmup": "2.5s"}))
    assert (whole["sent"], whole["drops"]["node_down"], whole["control"]["rreq"] > 25) == (
        250,
        10,
        True,
    )
    assert (late["sent"], late["pdr"], late["control"]["rreq"]) == (125, 1, 0)
    assert (late["throughput_kbps"], late["discoveries"]["found"]) == (50 * 4.096, 0)


def test_a_cluster_finishes_although_a_worker_is_killed(witnessed, write, tmp_path):
    (file, started), address_file, processes = witnessed, tmp_path / "scheduler.json", []

    def dask(role, *words):
        """Each in a folder of its own; the jobs must bring their files along."""
        folder = tmp_path / f"dask-{len(processes)}"
        folder.mkdir()
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{role}",
            "--host",
            "127.0.0.1",
            *words,
        ]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", address_file)
        eventually(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny")
        words = "--set", "attacks.0.mood=waits", "--seeds", "6", "--scheduler", address
        processes.append(subprocess.Popen([*EMU, "sweep", file, *words, "--out", tmp_path / "out"]))
        eventually(lambda: len(started()) == 2)
        (tmp_path / "witness.py").unlink()
        processes[1].kill()
        write("", "log.go")
        assert processes[-1].wait() == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert len(started()) == 7
    assert [row["pdr"] for row in rows_in(tmp_path / "out" / "results.csv")] == ["1.0"] * 6
