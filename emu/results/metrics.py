"""A run's state as Prometheus metrics, and the endpoint that serves them."""

import errno
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from prometheus_client import CollectorRegistry, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from emu.errors import EmuError
from emu.results.fidelity import LIMITS_MS
from emu.results.recorder import Recorder
from emu.results.summary import Summary

DEFAULT_PORT = 9654
_LOOPBACK = "127.0.0.1"

_Samples: TypeAlias = Iterable[tuple[Iterable[object], float]]

# The journal's counter, then the metric's name, its second label and its help.
_NODE_COUNTERS = (
    ("control_sent", "control_sent", "type", "Routing messages sent, hop by hop."),
    ("control_received", "control_received", "type", "Routing messages received."),
    ("control_rejected", "control_rejected", "reason", "Routing messages not acted on."),
    ("dropped", "dropped_packets", "cause", "Data packets dropped, of flows and of programs."),
    ("discoveries", "route_discoveries", "outcome", "Route discoveries and local repairs ended."),
    ("frames", "channel_frames", "kind", "Frames put on the shared channel, retries included."),
    ("collisions", "channel_collisions", "kind", "Receptions of the node's frames that collided."),
    ("retries", "channel_ack_timeouts", "outcome", "Unicast frames that got no ACK."),
    ("queue_drops", "channel_queue_drops", "kind", "Frames that found the queue full."),
    ("airtime_us", "channel_airtime_seconds", "kind", "Time spent sending."),
    ("busy_us", "channel_busy_seconds", "state", "Time the channel was sensed busy, sampled."),
)


class RunCollector(Collector):
    """The server's thread calls it, so it copies each of the recorder's tables before use."""

    def __init__(self, recorder: Recorder, latest_summary: Callable[[], Summary]) -> None:
        self._recorder = recorder
        self._latest_summary = latest_summary

    def collect(self) -> Iterator[Metric]:
        yield from self._run()
        yield from self._flows()
        yield from self._nodes()
        yield from self._detection()

    def _detection(self) -> Iterator[Metric]:
        detection, names = self._recorder.detection, self._recorder.names
        made = (((names[node], by), n) for (node, by), n in dict(detection.accusations).items())
        yield _counter(
            "accusations", "Honest nodes that accused this one.", ["node", "defence"], made
        )
        detected, wronged = dict(detection.detected), set(detection.wronged)
        accused = (
            ((name,), node in detected or node in wronged) for node, name in enumerate(names)
        )
        yield _gauge("node_accused", "1 once an honest node accuses it.", ["node"], accused)
        verdicts = [(("true_positive",), len(detected)), (("false_positive",), len(wronged))]
        yield _gauge("accused_nodes", "Nodes accused, rightly or not.", ["verdict"], verdicts)
        times = (((names[node],), time) for node, time in detected.items())
        yield _gauge(
            "detection_time_seconds", "When an attacker was first accused.", ["node"], times
        )

    def _run(self) -> Iterator[Metric]:
        recorder, summary = self._recorder, self._latest_summary()
        fidelity = summary["fidelity"]
        yield _gauge(
            "lab_info", "The lab.", ["lab", "carrier"], [((summary["name"], recorder.carrier), 1)]
        )
        yield _gauge("scenario_time_seconds", "Scenario time.", [], [((), summary["duration_s"])])
        yield _gauge("links", "Pairs of nodes with a link.", [], [((), len(recorder.links))])
        yield _gauge("fidelity_ok", "1 while the run keeps up.", [], [((), fidelity["ok"])])
        lags = {source: fidelity[f"{source}_lag_p99_ms"] for source in LIMITS_MS}
        yield _gauge(
            "fidelity_lag_seconds",
            "The 99th percentile of lateness since the start.",
            ["source"],
            (((source,), lag / 1000) for source, lag in lags.items() if lag is not None),
        )
        drops = [((), fidelity["host_drops"])]
        yield _counter("host_dropped_packets", "Packets that the host dropped.", [], drops)

    def _flows(self) -> Iterator[Metric]:
        recorder, names = self._recorder, self._recorder.names
        labels = ["flow", "source", "destination"]
        flows = [
            ((number, names[flow.source], names[flow.destination]), recorder.flows[number])
            for number, flow in enumerate(recorder.scenario.flows)
        ]
        sent = ((key, ledger.sent) for key, ledger in flows)
        yield _counter("flow_sent_packets", "Packets that a flow offered.", labels, sent)
        received = ((key, ledger.received) for key, ledger in flows)
        yield _counter("flow_received_packets", "Packets that arrived.", labels, received)

    def _nodes(self) -> Iterator[Metric]:
        recorder, names = self._recorder, self._recorder.names
        for counter, name, label, text in _NODE_COUNTERS:
            counts = dict(recorder.counts.get(counter, Counter())).items()
            unit = 1e-6 if counter.endswith("_us") else 1
            samples = (((names[node], value), count * unit) for (node, value), count in counts)
            yield _counter(name, text, ["node", label], samples)
        off = recorder.down | recorder.failed
        up = (((name,), node not in off) for node, name in enumerate(names))
        yield _gauge("node_up", "1 while the node runs.", ["node"], up)
        places = (
            ((names[node], axis), value)
            for node, point in dict(recorder.positions).items()
            for axis, value in zip("xy", point, strict=True)
        )
        yield _gauge("node_position_meters", "Where the node is.", ["node", "axis"], places)
        attacks = (
            ((node.name, kind), recorder.is_attacking(node.index, kind))
            for node in recorder.scenario.nodes
            for kind in sorted({plan.type for plan in node.attacks})
        )
        yield _gauge("attack_active", "1 while the attack runs.", ["node", "type"], attacks)


def _gauge(name: str, text: str, labels: list[str], samples: _Samples) -> Metric:
    return _filled(GaugeMetricFamily(f"emu_{name}", text, labels=labels), samples)


def _counter(name: str, text: str, labels: list[str], samples: _Samples) -> Metric:
    return _filled(CounterMetricFamily(f"emu_{name}", text, labels=labels), samples)


def _filled(family: CounterMetricFamily | GaugeMetricFamily, samples: _Samples) -> Metric:
    for labels, value in samples:
        family.add_metric([str(label) for label in labels], float(value))
    return family


class MetricsServer:
    def __init__(self, collector: Collector, port: int | None) -> None:
        """Without a port it takes the default, or a free one if that is in use."""
        registry = CollectorRegistry()
        registry.register(collector)
        for candidate in (DEFAULT_PORT, 0) if port is None else (port,):
            try:
                self._server, _ = start_http_server(candidate, _LOOPBACK, registry)
                break
            except OSError as error:
                if port is not None or candidate == 0 or error.errno != errno.EADDRINUSE:
                    raise EmuError(
                        f"cannot serve metrics on {_LOOPBACK}:{candidate} ({error.strerror}); "
                        "choose another with --metrics-port, or 0 for any free one"
                    ) from None
        self.url = f"http://{_LOOPBACK}:{self._server.server_port}/metrics"

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()
