"""The machine's Prometheus against live labs."""

import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

from emu.engines.live.processes import prometheus as own_prometheus
from tests.grafana import ask, graph, has_data, node_choices, panels
from tests.live.labs import emu, eventually
from tests.scraping import HOSTILE, fetch, promtool, samples_in
from tests.support import ROOT, chain, flow, placed, require_tool

ANY_PORT = "--metrics-port", 0
ATTACKED = {
    "time_scale": "auto",
    "nodes": chain([HOSTILE, "r1", "r2", "bob"]) | placed(mallory=(200, -200), eve=(200, 200)),
    "radio": {"model": "shared"},
    "routing": {"defences": ["maodv", {"type": "rate-filter", "period": "250ms", "deviations": 1}]},
    "traffic": [flow(HOSTILE, "bob", rate=10, start=0.5), flow("r1", "r2", rate=10)],
    "attacks": [
        {"type": "blackhole", "nodes": ["mallory"]},
        {"type": "flood", "nodes": ["eve"], "rate": 30, "start": 1.5, "stop": 7},
        {"type": "grayhole", "nodes": ["r2"], "start": 3},
    ],
}
COUNTING = """from emu.plugins import Defence
class Counting(Defence):
    def on_receive(self, incoming):
        self.count("heard")
"""


@pytest.fixture
def free_port():
    """A port stays bound, so the kernel gives it to no other test; a server can still listen."""
    with ExitStack() as held:

        def reserve():
            holder = held.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            return holder.getsockname()[1]

        yield reserve


@pytest.fixture
def scraper(tmp_path, free_port):
    """Prometheus with the shipped configuration, on ports of its own. Gives its URL and targets."""
    require_tool("prometheus")
    ports, address = (free_port(), free_port()), f"127.0.0.1:{free_port()}"
    shipped = yaml.safe_load((ROOT / "docker" / "prometheus.yml").read_text())
    shipped["scrape_configs"][0]["static_configs"][0]["targets"] = [f"127.0.0.1:{p}" for p in ports]
    (tmp_path / "prometheus.yml").write_text(yaml.dump(shipped))
    files = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"]
    process = subprocess.Popen(
        ["prometheus", *files, f"--web.listen-address={address}"], cwd=tmp_path
    )

    def is_scraping():
        with suppress(OSError):
            return ask(f"http://{address}", "query", query="up")["result"]

    try:
        eventually(is_scraping)
        yield f"http://{address}", ports
    finally:
        process.kill()
        process.wait()


def check_graph(shown):
    nodes, edges = graph(shown)
    assert (set(nodes), len(edges)) == (set(ATTACKED["nodes"]), 5)
    places = {name: (node["fixedx"], node["fixedy"]) for name, node in nodes.items()}
    assert (places["bob"], places["eve"], places["mallory"]) == (
        (480, 0),
        (-160, -320),
        (-160, 320),
    )
    marks = {name: nodes[name]["subtitle"] for name in ("mallory", "r2", "bob")}
    assert marks == {"mallory": "attacker, accused", "r2": "attacker", "bob": ""}
    assert len({nodes[name]["color"] for name in marks}) == 3
    assert nodes["mallory"]["mainstat"] >= 0


def check_counters(prometheus, summary):
    def final(metric, label=""):
        query = f"sum by ({label}) (last_over_time({metric}[5m]))"
        rows = ask(prometheus, "query", query=query)["result"]
        values = {row["metric"].get(label): float(row["value"][1]) for row in rows}
        return {key: value for key, value in values.items() if value} if label else values[None]

    def nonzero(counts):
        return {key: count for key, count in counts.items() if count and key != "total"}

    assert final("emu_flow_sent_packets_total") == summary["sent"]
    assert final("emu_flow_received_packets_total") == summary["received"]
    mean = final("emu_flow_delay_seconds_sum") / final("emu_flow_delay_seconds_count")
    assert 1000 * mean == pytest.approx(summary["delay_ms"]["mean"], abs=0.001)
    assert final("emu_control_sent_total", "type") == nonzero(summary["control"])
    assert final("emu_control_rejected_total", "reason") == summary["rejected"]
    assert final("emu_flow_lost_packets", "cause") == nonzero(summary["drops"])
    assert final("emu_dropped_packets_total", "cause")["attacker"] == summary["drops"]["attacker"]
    assert final("emu_channel_frames_total", "kind") == nonzero(summary["channel"]["frames"])
    assert set(final("emu_node_accused", "node")) == set(summary["detection"]["accused"])


def test_prometheus_sees_an_attacked_lab_to_its_end(lab, scraper, write):
    (prometheus, (port, second_port)), running, start = scraper, lab(**ATTACKED), time.time()
    assert set(graph(panels(prometheus, start - 5, start))[0]) == {"No lab"}
    running.name += "<script>"
    running.up("--metrics-port", port, "--set", f"name={running.name}")
    eventually(lambda: running.summary()["duration_s"] > 6)
    promtool("check", "metrics", text=fetch(running.started["metrics"]))
    eventually(lambda: ask(prometheus, "query", query="emu_scenario_time_seconds > 6")["result"])
    during = time.time()
    assert running.down()["status"] == "complete"
    eventually(lambda: ask(prometheus, "query", query="max(up) == 0")["result"])
    assert ask(prometheus, "label/lab/values") == [running.name]
    check_counters(prometheus, running.summary())

    # The next lab has the same port, and a third runs beside it.
    nodes = chain("ab") | {"c": {"position": [0, 50], "run": "sleep 600"}}
    traffic, radio = [flow("a", "b", protocol="tcp")], {"rate": "1mbit", "carrier": "relay"}
    keys = {
        "energy": {"initial": 100},
        "routing": {"defences": [{"file": str(write(COUNTING, "counting.py"))}]},
    }
    later = lab(nodes=nodes, traffic=traffic, radio=radio, **keys).up("--metrics-port", port)
    lonely = lab(nodes=1).up("--metrics-port", second_port)
    both = "count(emu_scenario_time_seconds > 3) == 2"
    eventually(lambda: ask(prometheus, "query", query=both)["result"])
    runs, now = {run.split()[-1]: run for run in ask(prometheus, "label/run/values")}, time.time()
    first = runs[running.name.replace("<script>", "_script_")]
    offered = [node_choices(prometheus, run) for run in (first, runs[later.name])]
    assert offered == [set(ATTACKED["nodes"]), {*"abc"}]
    check_graph(panels(prometheus, start, during, first))
    ended = [panels(prometheus, start, now, first, node) for node in (HOSTILE, "r1", "r2")]
    second, third = (panels(prometheus, start, now, runs[each.name]) for each in (later, lonely))
    assert [set(graph(shown)[0]) for shown in (ended[0], second, third)] == [
        {"No lab"},
        {*"abc"},
        {"n0"},
    ]
    for key, figures in (("Attackers", [[3], [0]]), ("Nodes up", [[6], [3]])):
        board = "overview" if key == "Nodes up" else "attacks"
        assert [shown[board, key]["figures"] for shown in (ended[0], second)] == figures
    assert [has_data(shown["attacks", "First detection at"]) for shown in (ended[0], second)] == [
        True,
        False,
    ]
    assert [key for key in second if not any(has_data(s[key]) for s in (*ended, second))] == []


def test_the_route_counts_follow_the_tables(lab):
    running = lab(
        nodes=chain("abc"),
        routing={
            "hellos": False,
            "active_route_timeout": "1s",
            "delete_period": "30s",
            "net_traversal_time": "500ms",
        },
    )
    running.up(*ANY_PORT)

    def counted():
        samples = samples_in(fetch(running.started["metrics"]))
        routes = [s for s in samples if s.name == "emu_routes" and s.labels["node"] == "b"]
        return {sample.labels["state"]: sample.value for sample in routes}

    pinging = running.background("a", "ping", "-i", "0.2", "c")
    eventually(lambda: counted() == {"valid": 2, "invalid": 0})
    pinging.terminate()
    eventually(lambda: counted() == {"valid": 0, "invalid": 2})
    assert [route["valid"] for route in running.ask("routes", "b")["routes"]] == [False, False]


def listeners(port):
    rows = [
        row.split()
        for table in Path("/proc/net").glob("tcp*")
        for row in table.read_text().splitlines()[1:]
    ]
    return [row[1][:-5] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"]


@pytest.mark.parametrize("ending", ["down", "kill"])
def test_a_lab_runs_its_own_prometheus_and_leaves_nothing_of_it(lab, ending):
    require_tool("prometheus")
    mounts = Path("/proc/self/mounts").read_text()
    running = lab(nodes=2).up("--prometheus", *ANY_PORT)
    url, supervisor = running.started["prometheus"], running.started["pid"]
    [row] = ask(url, "query", query="emu_lab_info")["result"]
    assert row["metric"]["lab"] == running.name
    assert listeners(urlsplit(url).port) == ["0100007F"]
    children = Path(f"/proc/{supervisor}/task/{supervisor}/children").read_text().split()
    names = {Path("/proc", child, "comm").read_text(): child for child in children}
    process = Path("/proc", names["prometheus\n"])
    assert process.stat().st_uid == 65534
    data = Path(ask(url, "status/flags")["storage.tsdb.path"])
    assert (process / "root" / data.relative_to("/")).is_dir()
    running.down() if ending == "down" else os.kill(supervisor, signal.SIGKILL)
    eventually(lambda: not (process / "root").exists() and not listeners(urlsplit(url).port))
    assert not data.exists()
    assert Path("/proc/self/mounts").read_text() == mounts


def test_labs_that_start_together_give_their_prometheus_different_ports(monkeypatch, free_port):
    monkeypatch.setattr(own_prometheus, "DEFAULT_PORT", usual := free_port())
    with ExitStack() as cleanup:
        first, second = (own_prometheus._reserve_port(cleanup) for _ in range(2))
        assert first == usual != second
    with ExitStack() as cleanup:
        assert own_prometheus._reserve_port(cleanup) == usual


def test_a_lab_that_cannot_be_monitored_says_why_and_leaves_nothing(lab, tmp_path):
    running = lab(nodes=2)

    def complaint(*words, **options):
        done = emu("up", running.file, "--out", running.out, *words, check=False, **options)
        assert (done.returncode, running.out.exists()) == (1, False)
        return done.stderr.splitlines()[-1]

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in complaint("--detach", "--metrics-port", taken.getsockname()[1])
    elsewhere = {"env": os.environ | {"PATH": str(tmp_path)}}
    assert "apt install prometheus" in complaint("--prometheus", *ANY_PORT, **elsewhere)
    (tmp_path / "prometheus").symlink_to("/bin/false")
    assert "did not start" in complaint("--prometheus", *ANY_PORT, **elsewhere)
