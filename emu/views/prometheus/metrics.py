"""A run's state as Prometheus metrics. No label's value comes from a packet."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from emu.results.fidelity import LIMITS_MS
from emu.results.recorder import Recorder
from emu.results.summary import Summary
from emu.spec.scenario import Node
from emu.views.prometheus.families import Samples, counter, gauge
from emu.views.prometheus.flows import FlowMetrics
from emu_daemon.wire.addresses import dotted

MOST_LABEL_VALUES = 32  # a plug-in may name its own reasons and causes


class _NodeCounter(NamedTuple):
    key: str  # in the journal
    name: str
    label: str
    text: str
    from_zero: tuple[str, ...] = ()  # `rate` misses the step by which a series appears


_NODE_COUNTERS = [
    _NodeCounter(
        "control_sent",
        "control_sent",
        "type",
        "Routing messages sent, hop by hop.",
        ("rreq", "rrep", "rerr"),
    ),
    _NodeCounter("control_received", "control_received", "type", "Routing messages received."),
    _NodeCounter("control_rejected", "control_rejected", "reason", "Routing messages refused."),
    _NodeCounter("dropped", "dropped_packets", "cause", "Data dropped, of flows and of programs."),
    _NodeCounter(
        "discoveries",
        "route_discoveries",
        "outcome",
        "Route discoveries and local repairs ended.",
        ("found", "failed"),
    ),
    _NodeCounter("screened", "filter_screened_requests", "originator", "Requests screened."),
    _NodeCounter("filtered", "filter_dropped_requests", "originator", "Requests filtered out."),
    _NodeCounter("frames", "channel_frames", "kind", "Frames sent, retries included."),
    _NodeCounter("collisions", "channel_collisions", "kind", "Receptions spoiled, by sender."),
    _NodeCounter("retries", "channel_ack_timeouts", "outcome", "Unicast frames that got no ACK."),
    _NodeCounter("queue_drops", "channel_queue_drops", "kind", "Frames that found the queue full."),
    _NodeCounter("airtime_us", "channel_airtime_seconds", "kind", "Time spent sending."),
    _NodeCounter("busy_us", "channel_busy_seconds", "state", "Time the channel was sensed busy."),
]


class RunCollector(Collector):
    """The server's threads call it, one at a time, so it copies each table before use."""

    def __init__(self, recorder: Recorder, latest_summary: Callable[[], Summary]) -> None:
        self._recorder = recorder
        self._latest_summary = latest_summary
        self._flows = FlowMetrics(recorder)

    def collect(self) -> Iterator[Metric]:
        yield from self._run()
        yield from self._flows.collect()
        for spec in _NODE_COUNTERS:
            samples = self._counts(spec.key, spec.from_zero)
            yield counter(spec.name, spec.text, ["node", spec.label], samples)
        yield from self._nodes()
        yield from self._places()
        yield from self._attacks()
        yield from self._detection()

    def _run(self) -> Iterator[Metric]:
        summary = self._latest_summary()
        fidelity = summary["fidelity"]
        name = summary["name"].encode(errors="replace").decode()  # a file's name is any bytes
        yield gauge("lab_info", "The lab.", ["lab", "carrier"], [((name, summary["carrier"]), 1)])
        yield gauge("scenario_time_seconds", "Scenario time.", [], [((), summary["duration_s"])])
        scale = [((), summary["time_scale"])]
        yield gauge("time_scale_ratio", "Real seconds in one of scenario time.", [], scale)
        missing = (((cause,), count) for cause, count in summary["drops"].items())
        yield gauge("flow_lost_packets", "Flows' packets that are missing.", ["cause"], missing)
        yield gauge("fidelity_ok", "1 while the run keeps up.", [], [((), fidelity["ok"])])
        lags = {source: fidelity[f"{source}_lag_p99_ms"] for source in LIMITS_MS}
        yield gauge(
            "fidelity_lag_seconds",
            "The 99th percentile of lateness since the start.",
            ["source"],
            (((source,), lag / 1000) for source, lag in lags.items() if lag is not None),
        )
        drops = [((), fidelity["host_drops"])]
        yield counter("host_dropped_packets", "Packets that the host dropped.", [], drops)

    def _counts(self, key: str, from_zero: tuple[str, ...]) -> Samples:
        names, per_unit = self._recorder.names, 1e6 if key.endswith("_us") else 1
        totals = {(name, value): 0 for name in names for value in from_zero}
        known = set(from_zero)
        counts = dict(self._recorder.counts.get(key, Counter()))
        # The table keeps its order, so the same values are the known ones at every scrape.
        for (node, value), count in counts.items():
            if len(known) < MOST_LABEL_VALUES:
                known.add(value)
            labels = names[node], str(value) if value in known else "other"
            totals[labels] = totals.get(labels, 0) + count
        return ((labels, count / per_unit) for labels, count in totals.items())

    def _each_node(self, name: str, text: str, value: Callable[[int], float]) -> Metric:
        samples = (((label,), value(node)) for node, label in enumerate(self._recorder.names))
        return gauge(name, text, ["node"], samples)

    def _nodes(self) -> Iterator[Metric]:
        recorder = self._recorder
        about = ((_about(node), 1) for node in recorder.scenario.nodes)
        yield gauge("node_info", "The node.", ["node", "address", "protocol", "defences"], about)
        off = recorder.down | recorder.failed
        yield self._each_node("node_up", "1 while the node runs.", lambda node: node not in off)
        routes = self._counts("routes", ("valid", "invalid"))
        yield gauge("routes", "Entries in the route table.", ["node", "state"], routes)

    def _places(self) -> Iterator[Metric]:
        names, positions = self._recorder.names, dict(self._recorder.positions)
        # At the start, links are reported a moment before positions.
        links = self._recorder.links.copy() if positions else set()
        places = (
            ((names[node], axis), value)
            for node, point in positions.items()
            for axis, value in zip("xy", point, strict=True)
        )
        yield gauge("node_position_meters", "Where the node is.", ["node", "axis"], places)
        yield gauge("links", "Pairs of nodes with a link.", [], [((), len(links))])
        lengths = (
            ((names[a], names[b]), round(math.dist(positions[a], positions[b]), 1))
            for a, b in links
        )
        yield gauge("link_length_meters", "Each link that is up.", ["source", "target"], lengths)
        degrees = Counter(node for pair in links for node in pair)
        yield self._each_node("node_links", "Links that the node has.", degrees.__getitem__)

    def _attacks(self) -> Iterator[Metric]:
        recorder, nodes = self._recorder, self._recorder.scenario.nodes
        yield self._each_node(
            "node_attacker", "1 if it attacks at any time.", lambda node: bool(nodes[node].attacks)
        )
        attacks = (
            ((node.name, kind), recorder.is_attacking(node.index, kind))
            for node in nodes
            for kind in sorted({plan.type for plan in node.attacks})
        )
        yield gauge("attack_active", "1 while the attack runs.", ["node", "type"], attacks)

    def _detection(self) -> Iterator[Metric]:
        detection, names = self._recorder.detection, self._recorder.names
        made = (((names[node], by), n) for (node, by), n in dict(detection.accusations).items())
        yield counter(
            "accusations", "Honest nodes that accused this one.", ["node", "defence"], made
        )
        detected, wronged = dict(detection.detected), set(detection.wronged)
        accused = wronged.union(detected)
        yield self._each_node(
            "node_accused", "1 once an honest node accuses it.", accused.__contains__
        )
        verdicts = [(("true_positive",), len(detected)), (("false_positive",), len(wronged))]
        yield gauge("accused_nodes", "Nodes accused, rightly or not.", ["verdict"], verdicts)
        times = (((names[node],), time) for node, time in detected.items())
        yield gauge(
            "detection_time_seconds", "When an attacker was first accused.", ["node"], times
        )


def _about(node: Node) -> tuple[str, ...]:
    routing = node.routing
    defences = ",".join(plan.type for plan in routing.defences) if routing else ""
    return node.name, dotted(node.address), routing.protocol if routing else "none", defences
