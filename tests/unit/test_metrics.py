"""The metrics of simulated runs, and the endpoint."""

import re
import socket
from time import monotonic
from urllib.error import HTTPError

import pytest
from prometheus_client import generate_latest

from emu.engines.sim.network import Network
from emu.errors import EmuError, InputError
from emu.results.journal import Phase, Report
from emu.results.metrics.base import MOST_LABEL_VALUES
from emu.views.prometheus import endpoint
from emu.views.prometheus.collector import RunCollector
from emu.views.prometheus.endpoint import Endpoint
from tests.scraping import HOSTILE, fetch, promtool, samples_in
from tests.support import ROOT, chain, flow, scenario_of


class Run:
    def __init__(self, **topology):
        self.network = Network(scenario_of(**topology))
        self.recorder = self.network.recorder
        self.collector = RunCollector(self.recorder, lambda: self.recorder.summary("running", 1))

    def text_at(self, time):
        self.network.run_until(time)
        return generate_latest(self.collector).decode()

    def samples_at(self, time, name=None):
        return [sample for sample in samples_in(self.text_at(time)) if name in (None, sample.name)]


def test_names_stay_text_and_promtool_has_no_complaint():
    run = Run(name=HOSTILE, nodes=chain([HOSTILE, "b"]), traffic=[flow(HOSTILE, "b")])
    promtool("check", "metrics", text=run.text_at(3))
    labels = {pair for sample in run.samples_at(3) for pair in sample.labels.items()}
    assert {name for name, value in labels if value == HOSTILE} == {"lab", "node", "source"}


def test_the_histogram_holds_each_delay_once_however_often_it_is_read():
    run = Run(nodes=chain("abc"), radio={"delay": "3ms"}, traffic=[flow("a", "c", rate=20)])
    for time in (1, 1, 2):
        run.text_at(time)
    buckets, delays = (
        run.samples_at(4, "emu_flow_delay_seconds_bucket"),
        run.recorder.flows[0].delays,
    )
    assert len({bucket.value for bucket in buckets}) > 2
    for bucket in buckets:
        assert bucket.value == sum(delay <= float(bucket.labels["le"]) for delay in delays)
    assert run.samples_at(4, "emu_flow_delay_seconds_sum")[0].value == pytest.approx(sum(delays))


def test_more_flows_add_no_series_and_lose_no_packet():
    counts = []
    for copies in (10, 200):
        run = Run(nodes=chain("abc"), traffic=[flow("a", "c"), flow("c", "a")] * copies)
        counts.append(sum(sample.name.startswith("emu_flow") for sample in run.samples_at(2)))
        for way in ("sent", "received"):
            total = sum(
                sample.value for sample in run.samples_at(2, f"emu_flow_{way}_packets_total")
            )
            assert total == run.recorder.summary("running", 2)[way] > 0
    assert counts[0] == counts[1]


def test_forged_addresses_add_no_series():
    flood = {"type": "flood", "nodes": ["a"], "rate": 50, "spoof": True}
    run = Run(nodes=chain("abc"), attacks=[flood], routing={"defences": ["rate-filter"]})
    early = len(run.samples_at(3))
    assert len(list(run.network.nodes[1].daemon.router.table)) > 50
    assert len(run.samples_at(12)) == early


def test_a_plug_in_cannot_add_series_without_end():
    run = Run(nodes=1)
    run.recorder.absorb(
        Report(
            0, counts={Phase.MEASURED: {("control_rejected", f"r{n}", 0): 1 for n in range(500)}}
        )
    )
    rejected = run.samples_at(0, "emu_control_rejected_total")
    assert (len(rejected), sum(s.value for s in rejected)) == (MOST_LABEL_VALUES + 1, 500)


def test_a_link_has_a_series_only_while_it_is_up():
    run = Run(nodes=chain("abc"), events=[{"at": 1, "move": "c", "to": [-30, 40]}])
    for time, expected in (
        (0.5, {"ab": 200, "bc": 200}),
        (1.5, {"ab": 200, "ac": 50, "bc": 233.5}),
    ):
        links = run.samples_at(time, "emu_link_length_meters")
        assert {s.labels["source"] + s.labels["target"]: s.value for s in links} == expected
    run.recorder.note({"event": "link_down", "node": None, "between": (1, 2)})
    assert [sample.value for sample in run.samples_at(1.5, "emu_node_links")] == [2, 1, 1]
    assert len(run.samples_at(1.5, "emu_link_length_meters")) == 2


def test_the_manual_lists_every_metric():
    served = set(re.findall(r"^# TYPE (\S+)", Run(nodes=1).text_at(0), re.MULTILINE))
    manual = (ROOT / "docs" / "monitoring.md").read_text()
    assert set(re.findall(r"^\| `(emu_\w+)`", manual, re.MULTILINE)) == served


def test_the_endpoint_listens_only_where_it_is_told():
    with Endpoint("127.0.0.2", 0) as server, server.serving(Run(nodes=1).collector):
        assert server.socket.getsockname()[0] == "127.0.0.2"
        assert 'emu_node_up{node="n0"} 1' in fetch(server.url)
        with pytest.raises(HTTPError, match="404"):
            fetch(server.url + "s")
    with pytest.raises(InputError, match="--metrics-address: expected an IP address"):
        Endpoint("localhost", 0)


def test_a_busy_port_is_an_error_only_if_it_was_asked_for(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(EmuError, match=rf"127\.0\.0\.1:{port} \(Address already in use\)"):
            Endpoint("127.0.0.1", port)
        monkeypatch.setattr(endpoint, "USUAL_PORTS", [port])
        with Endpoint("127.0.0.1", None) as server:
            assert server.socket.getsockname()[1] != port


@pytest.mark.parametrize(("timeout", "waits"), [("1", True), ("10", False), ("", False)])
def test_only_a_prometheus_that_comes_each_second_may_be_late(monkeypatch, timeout, waits):
    waited = []
    with Endpoint("127.0.0.1", 0) as server:
        monkeypatch.setattr(server._scraped, "wait_for", lambda *_: waited.append(True))
        server.note_scrape(monotonic() - 1.6, timeout)
        server.wait_for_last_scrape()
    assert bool(waited) == waits


def test_a_run_is_not_drained_while_a_source_is_behind():
    recorder = Run(nodes=chain("ab"), traffic=[flow("a", "b", start=1)]).recorder
    assert [recorder.awaits_packets(until) for until in (0.9, 1)] == [False, True]
    recorder.failed.add(0)
    assert not recorder.awaits_packets(1)
