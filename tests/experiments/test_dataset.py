"""`emu dataset`, and the same features in a plug-in."""

import csv
import json
from itertools import count

import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emu.engines.sim.session import simulate
from emu.engines.timeline import Timeline
from emu.plugins import BROADCAST, Features, Rerr, Rrep, Rreq, Unreachable, encode
from emu.testing import LEFT, ME, OTHER, RIGHT, SOURCE, TARGET, data
from emu_daemon.observing.observer import Observer
from emu_daemon.wire import ethernet
from tests.support import as_yaml, chain, flow, scenario_of

LINE = {"duration": 15, "nodes": chain("abcd"), "traffic": [flow("a", "d", rate=10, start=0.05)]}
MOVING = {
    "duration": 10,
    "seed": 3,
    "nodes": 14,
    "area": [900, 200],
    "mobility": {"model": "random-waypoint", "speed": [5, 20]},
    "traffic": [flow(n, n + 1, rate=3) for n in (0, 2, 4, 6)],
}
RADIOS = [
    {"delay": "1ms"},
    {"loss": "10%", "rate": "1mbit"},
    {"model": "shared", "loss": "10%"},
    {"model": "shared", "rts": True, "propagation": {"model": "shadowing"}},
]
RECORDER = """from emu.plugins import Defence
class Recorder(Defence):
    def on_features(self, neighbours):
        for features in neighbours.values():
            self.count("handed", features.x_data_handed)
            self.count("bytes", features.x_bytes)
"""


@pytest.fixture
def rows_of(cli, write, tmp_path):
    numbers = count()

    def make(*words, **topology):
        out = tmp_path / f"{next(numbers)}.csv"
        code, _, error = cli("dataset", write(as_yaml(topology)), "--out", out, *words)
        assert code == 0, error
        return list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))

    return make


def test_each_feature_of_a_scripted_window():
    clock, windows = Timeline(), []
    observer = Observer(ME, clock, 5, windows.append)

    def hear(time, sender, receiver, what, signal=-60):
        clock.run_until(time)
        control = not isinstance(what, bytes) and encode(what)
        frame = (
            ethernet.control_frame(sender, receiver, control, 1, b"")
            if control
            else ethernet.frame(sender, receiver, what)
        )
        observer.hear(frame, signal)
        return len(frame)

    request, first, second = Rreq(1, 7, TARGET, 10, SOURCE, 3), data(), data(payload=b"2")
    hear(0.5, RIGHT, BROADCAST, request._replace(rreq_id=6))
    sizes = [
        hear(1, LEFT, BROADCAST, request, -50),
        hear(1.02, LEFT, RIGHT, Rrep(3, TARGET, 110, SOURCE, 1000), -70),
        hear(1.5, LEFT, BROADCAST, Rerr((Unreachable(TARGET, 1), Unreachable(OTHER, 1)))),
    ]
    for packet in (first, first, second):  # the first is sent twice
        hear(2, RIGHT, LEFT, packet)
    hear(2, ME, LEFT, data(ME))
    observer.send_failed(LEFT, data(ME))
    sizes.append(hear(2.25, LEFT, OTHER, first))
    clock.run_until(5)
    assert {name: value for name, value in windows[0][LEFT]._asdict().items() if value} == {
        "x_frames": 4,
        "x_bytes": sum(sizes),
        "x_rreq_relayed": 1,
        "x_rreq_originators": 1,
        "x_rreq_first": 1,
        "x_rreq_share": 0.5,
        "x_rreq_hops": 1,
        "x_rrep_others": 1,
        "x_rrep_unprompted": 1,
        "x_rrep_hops": 3,
        "x_reply_time_ms": 20,
        "x_sequence_jump": 100,
        "x_rerr": 1,
        "x_rerr_destinations": 2,
        "x_data_sent": 1,
        "x_data_handed": 2,
        "x_data_passed": 1,
        "x_pass_share": 0.5,
        "x_pass_delay_ms": 250,
        "x_signal_dbm": -60,
        "x_signal_spread_db": 20,
        "x_silence_s": 2.75,
        "x_is_new": 1,
        "x_neighbours": 2,
        "x_churn": 2,
    }
    hear(6, LEFT, BROADCAST, Rrep(0, LEFT, 1, LEFT, 1000))
    clock.run_until(10)
    assert [(own.x_hellos, own.x_is_new, own.x_churn) for own in windows[1].values()] == [(1, 0, 1)]


@given(st.binary(max_size=80), st.integers(0, 80))
def test_no_frame_crashes_an_observer(noise, kept):
    observer = Observer(ME, clock := Timeline(), 1, lambda _: None)
    whole = ethernet.control_frame(LEFT, ME, encode(Rreq(1, 7, TARGET, 10, SOURCE, 3)), 1, b"")
    observer.hear(whole[: ethernet.HEADER_SIZE + kept] + noise, None)
    observer.hear(ethernet.control_frame(LEFT, ME, noise, 1, b""), -60)
    observer.hear(ethernet.frame(LEFT, ME, data()[:2] + kept.to_bytes(2) + data()[4:]), -60)
    clock.run_until(1)


@pytest.mark.parametrize(
    ("keys", "labels"),
    [({"start": 5, "stop": 10}, "010"), ({"duty": "50%"}, "101"), ({"start": 9.9}, "011")],
)
def test_the_label_follows_the_attack(rows_of, keys, labels):
    rows = rows_of(**LINE, attacks=[{"type": "grayhole", "nodes": ["b"], "drop": "100%", **keys}])
    assert [*rows[0]] == [
        "run",
        "seed",
        "t",
        "observer",
        "neighbour",
        *Features._fields,
        "label",
        "attack",
    ]
    assert {row["observer"] for row in rows} == {*"acd"}
    assert {(row["neighbour"], row["attack"]) for row in rows if row["label"] == "1"} == {
        ("b", "grayhole")
    }
    watched = [row for row in rows if (row["observer"], row["neighbour"]) == ("a", "b")]
    assert "".join(row["label"] for row in watched) == labels
    assert (float(watched[0]["x_pass_share"]) < 0.1) == (labels[0] == "1")


@pytest.mark.parametrize("radio", RADIOS, ids=str)
def test_an_attacker_that_does_nothing_changes_no_feature(rows_of, write, radio):
    def features(attacks):
        rows = rows_of(**MOVING, radio=radio, attacks=attacks)
        kept = [[*row.values()][:-2] for row in rows if row["observer"] not in ("n8", "n9")]
        return kept, {row["label"] for row in rows}

    write("from emu.plugins import Attack\nclass Idle(Attack):\n    pass\n", "idle.py")
    idle = [{"file": "idle.py", "nodes": [8]}, {"type": "grayhole", "drop": "0%", "nodes": [9]}]
    (without, honest), (among, mixed) = features([]), features(idle)
    assert (without == among, len(without) > 30, honest, mixed) == (True, True, {"0"}, {"0", "1"})


@pytest.mark.parametrize("radio", RADIOS, ids=str)
@pytest.mark.parametrize("defences", [[], ["watchdog"]], ids=str)
def test_observing_changes_no_run(radio, defences):
    attacks = [{"type": "sybil", "nodes": [9], "start": 4}]
    keys = MOVING | {"radio": radio, "routing": {"defences": defences}, "attacks": attacks}
    assert simulate(scenario_of(**keys)) == simulate(scenario_of(**keys, observe=1))


def test_a_plug_in_gets_the_rows_of_the_dataset(rows_of, write):
    keys = MOVING | {"radio": RADIOS[2]}
    routing = {"defences": [{"file": str(write(RECORDER, "recorder.py"))}]}
    rows, counted = rows_of(**keys), simulate(scenario_of(**keys, routing=routing))["custom"]
    assert counted["handed"] == sum(int(row["x_data_handed"]) for row in rows) > 0
    assert counted["bytes"] == sum(int(row["x_bytes"]) for row in rows)


def test_a_sweep_in_both_formats_with_a_card_that_makes_it_again(cli, write, tmp_path):
    nodes = chain(["=1+1", "zoé", "c"])
    file = write(as_yaml(LINE | {"nodes": nodes, "warmup": 5, "traffic": [flow(0, 2)]}))
    for name in ("d.csv", "d.parquet"):
        words = "--seeds", 2, "--vary", "traffic.0.rate=1,2", "--json"
        counts = json.loads(cli("dataset", file, "--out", tmp_path / name, *words)[1])
    text, table = (tmp_path / "d.csv").read_bytes(), pq.read_table(tmp_path / "d.parquet")
    assert (text.count(b"\n") - 1, table.num_rows, counts["runs"]) == (
        counts["rows"],
        counts["rows"],
        4,
    )
    assert (text[:3], b",'=1+1," in text, b",=1+1" in text) == (b"\xef\xbb\xbf", True, False)
    assert [set(table[key].to_pylist()) for key in ("t", "observer")] == [{10, 15}, set(nodes)]
    card = (tmp_path / "d.csv.card.md").read_text()
    assert all(f"`{column}`" in card for column in table.column_names)
    (tmp_path / "d.csv").unlink()
    (tmp_path / "d.csv.card.md").unlink()
    cli(*next(line for line in card.splitlines() if "emu dataset" in line).split()[1:])
    assert (tmp_path / "d.csv").read_bytes() == text


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["--out", "new/d.txt"], "ends in .csv or .parquet"),
        (["--out", "lab.yaml/d.csv"], "cannot write it"),
        (["--out", "old.csv"], "exists already"),
        (["--out", "new/d.csv", "--window", "0"], "from 0.1"),
        (["--out", "new/d.csv", "--window", "20s"], "give a shorter --window"),
        (["--out", "new/d.csv", "--set", "traffic=[]"], "there is no row"),
        (["--out", "new/d.csv", "--vary", "observe=1,2"], "has one window"),
        (["--out", "new/d.csv", "--set", "routing=babel"], "cannot run the router"),
    ],
)
def test_mistakes_leave_nothing(cli, write, tmp_path, monkeypatch, words, problem):
    monkeypatch.chdir(tmp_path)
    files = {write(as_yaml(LINE)), write("mine", "old.csv")}
    code, _, error = cli("dataset", "lab.yaml", *words)
    assert (code > 0, problem in error, set(tmp_path.iterdir())) == (True, True, files)


def test_a_plug_in_sets_its_window_and_is_told_of_a_bad_one(cli, write):
    def run(window):
        start = f"    def start(self):\n        self.window = {window}\n"
        write(f"{RECORDER}        self.count('calls')\n{start}", "w.py")
        file = write(as_yaml(LINE | {"routing": {"defences": [{"file": "w.py"}]}}))
        return cli("sim", file, "--json", "--out", file.with_name(f"out{len(window)}"))

    assert json.loads(run("1")[1])["custom"]["calls"] == 4 * 15
    code, _, error = run("'5s'")
    assert (code, "w.py:3" in error, "give seconds" in error) == (2, True, True)


def test_names_that_a_spreadsheet_would_rewrite_stay_text(rows_of):
    names = ["007", "1e3", "1-2", "sep2", "12", "e3"]
    rows = rows_of(duration=5, nodes=chain(names), traffic=[flow("007", "e3")])
    for column in ("observer", "neighbour"):
        assert {row[column] for row in rows} == {"'007", "'1e3", "'1-2", "'sep2", "12", "e3"}


def test_an_attack_cannot_have_the_label_of_honest_nodes(cli, write, tmp_path):
    write("from emu.plugins import Attack\nclass none(Attack): pass", "mine.py")
    file = write(as_yaml(LINE | {"attacks": [{"file": "mine.py", "nodes": ["b"]}]}))
    code, _, error = cli("dataset", file, "--out", tmp_path / "d.csv")
    assert (code, "rename the class" in error) == (2, True)
