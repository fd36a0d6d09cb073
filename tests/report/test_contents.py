"""What the report makes of a folder, held against the summary and the scenario."""

import math
import random
from collections import Counter
from itertools import combinations, pairwise

import pytest

from emu.views.report import contents_of, write_report
from emu.views.report.layout import laid_out
from tests.report.folders import BLACK_HOLE, MOBILE, amend, append_events, summary_of
from tests.support import chain, flow, scenario_of


def read(folder):
    return contents_of([folder])["runs"][0]


def during(spans, time):
    return {tuple(what) for start, stop, *what in spans if start <= time < (stop or math.inf)}


def test_every_packet_has_the_fate_that_the_summary_counts(sim):
    folder = sim(**MOBILE | {"radio": {"loss": "3%"}, "events": [{"at": 9, "down": "n0"}]})
    run, summary = read(folder), summary_of(folder)
    fates = [run["packets"]["fates"][k] for flow in run["packets"]["flows"] for k in flow["fate"]]
    causes = Counter(fate["cause"] for fate in fates)
    assert causes.pop(None) == summary["received"]
    assert causes == +Counter(summary["drops"])
    assert len(causes) >= 3
    for name, counts in summary["drops_by_node"].items():
        node = run["names"].index(name)
        assert Counter(fate["cause"] for fate in fates if fate["node"] == node) == counts


def test_a_lab_that_gains_a_height_has_one_throughout(sim):
    folder = sim(nodes=chain("ab"), duration=3)
    append_events(folder, {"t": 2, "event": "positions", "positions": {"a": [0, 0, 500]}})
    first, second = read(folder)["replay"]["tracks"]
    assert (first, second) == ([[0, 0, 0, 0], [2, 0, 0, 0], [2, 0, 0, 500]], [[0, 200, 0, 0]])


def test_the_order_of_the_log_does_not_matter(run):
    expected = read(run)
    lines = (run / "events.jsonl").read_text().splitlines(keepends=True)
    random.Random(1).shuffle(lines)
    (run / "events.jsonl").write_text("".join(lines))
    shuffled = read(run)
    assert shuffled["series"] == expected["series"]
    assert shuffled["packets"] == expected["packets"]
    for part in ("tracks", "links", "hops"):
        assert sorted(map(str, shuffled["replay"][part])) == sorted(
            map(str, expected["replay"][part])
        )


def test_the_series_follow_an_outage(sim):
    folder = sim(
        duration=10,
        nodes=chain("ab"),
        radio={"delay": "5ms"},
        traffic=[flow("a", "b", rate=10)],
        events=[{"at": 5.95, "down": "a"}],
    )
    series = read(folder)["series"]
    assert series["delivery"] == [1] * 6 + [0] * 4
    assert series["median_ms"][1:] == [5] * 5 + [None] * 4
    assert sum(map(sum, series["control"].values())) == summary_of(folder)["control"]["total"]


def test_the_replay_has_the_places_and_links_of_the_scenario(defended):
    replay, world = read(defended)["replay"], scenario_of(**MOBILE).world_at(17)
    assert during(replay["links"], 17) == {pair for pair in world.links if pair[0] < pair[1]}
    for track, position in zip(replay["tracks"], world.positions, strict=True):
        assert next(at for time, *at in track if time == 17) == pytest.approx(position, abs=0.1)


def test_a_moved_node_waits_and_then_jumps(sim):
    run = read(sim(duration=9, nodes=chain("ab"), events=[{"at": 7, "move": "b", "to": [900, 0]}]))
    assert run["replay"]["tracks"][1] == [[0, 200, 0], [7, 200, 0], [7, 900, 0]]


def test_the_route_in_use_ends_at_the_black_hole(sim):
    alice, r1, bob, mallory = 0, 1, 4, 5
    hops = read(sim(**BLACK_HOLE))["replay"]["hops"]
    assert during(hops, 0.5) == set()
    assert during(hops, 5) == {(alice, r1, alice, bob), (r1, mallory, alice, bob)}


def test_only_honest_accusers_of_real_nodes_count(run):
    before = read(run)["replay"]["accusations"]
    names, detection = read(run)["names"], summary_of(run)["detection"]
    assert sorted({names[a["accused"]] for a in before}) == sorted(detection["accused"])
    assert before[0]["t"] == detection["first_detection_s"]
    common = {"event": "accusation", "defence": "x", "reason": "y"}
    append_events(
        run,
        common | {"t": 9, "node": "n19", "accused": "n1"},
        common | {"t": 1, "node": "n1", "accused": "10.77.9.9"},
        common | {"t": 2, "node": "n1", "accused": "n19"},  # before it attacks
    )
    early, *rest = read(run)["replay"]["accusations"]
    assert (early["accused"], early["right"], rest) == (19, False, before)


def test_a_killed_run_is_shown_as_far_as_its_log_goes(run):
    amend(run / "summary.json", status="running", duration_s=1)
    log = run / "events.jsonl"
    log.write_bytes(log.read_bytes()[:-9])
    killed = read(run)
    assert killed["log_cut_short"]
    assert killed["end"] >= 30


def test_explicit_links_decide_the_layout(sim):
    names = list("abcde")
    links = [{"between": list(pair)} for pair in pairwise(names)]
    run = read(sim(duration=1, nodes={name: {} for name in names}, links=links))
    across, down = zip(*(track[0][1:] for track in run["replay"]["tracks"]), strict=True)
    assert [right - left for left, right in pairwise(across)] == pytest.approx([200] * 4, abs=5)
    assert max(map(abs, down)) < 20


def test_a_layout_keeps_nodes_and_islands_apart():
    ring = [(node, (node + 1) % 8) for node in range(8)]
    points = laid_out(12, [*ring, (8, 9), (9, 10)])
    assert min(math.dist(*pair) for pair in combinations(points, 2)) > 120
    assert max(math.dist(points[a], points[b]) for a, b in ring) < 280


def test_folders_of_one_name_are_told_apart(sim):
    folders = [sim(f"{parent}/run", nodes=1, duration=1) for parent in "ab"]
    assert [run["label"] for run in contents_of(folders)["runs"]] == ["a/run", "b/run"]


def test_a_hundred_nodes_for_200_s_take_under_10_mb(sim):
    folder = sim(
        nodes=100,
        duration=200,
        mobility={"model": "random-waypoint", "speed": [1, 20]},
        area=[1500, 1000],
        routing={"preset": "ns2"},
        traffic=[{"random": 20, "rate": 4}],
    )
    assert summary_of(folder)["sent"] > 15_000
    assert write_report([folder]).stat().st_size < 10_000_000
