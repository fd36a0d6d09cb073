"""The figures of a run, as `summary.json` holds them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from emu import __version__
from emu.models.radio.medium import RadioDrop
from emu.results import fidelity
from emu.results.ledger import UNACCOUNTED, FlowLedger
from emu.results.recorder import Recorder
from emu_daemon.host import Drop

Summary: TypeAlias = dict[str, Any]
Status: TypeAlias = Literal["running", "complete", "interrupted", "failed"]

FORMAT = 1
CONTROL_KINDS = ("rreq", "rrep", "rerr", "hello", "rrep_ack")
DROP_CAUSES = (*map(str, Drop), *map(str, RadioDrop), UNACCOUNTED)


def summarise(recorder: Recorder, status: Status, elapsed: float) -> Summary:
    """`elapsed` is how long the flows were allowed to send."""
    scenario, flows, names = recorder.scenario, recorder.measured, recorder.names
    control = recorder.measured_totals("control_sent")
    delivery = _delivery(flows)
    return {
        "format": FORMAT,
        "version": __version__,
        "name": scenario.name,
        "seed": scenario.seed,
        "engine": recorder.engine,
        "carrier": recorder.carrier,
        "status": status,
        "duration_s": round(elapsed, 3),
        "warmup_s": scenario.warmup,
        "time_scale": scenario.time_scale,
        **delivery,
        "throughput_kbps": _throughput_kbps(recorder, elapsed),
        "control": {"total": control.total(), **dict.fromkeys(CONTROL_KINDS, 0), **control},
        "nrl": ratio(control.total(), delivery["received"]),
        "control_per_sent": ratio(control.total(), delivery["sent"]),
        "discoveries": {
            "found": len(recorder.discovery_times),
            "failed": recorder.failed_discoveries,
            "delay_ms": delay_figures(recorder.discovery_times),
        },
        **_drops(recorder),
        "channel": _channel(recorder, elapsed) if scenario.radio.channel else None,
        "attackers": [node.name for node in scenario.nodes if node.attacks],
        "detection": recorder.detection.score(),
        "rejected": dict(sorted(recorder.measured_totals("control_rejected").items())),
        "rate_filter": _rate_filter(recorder),
        "fidelity": fidelity.verdict(
            recorder.lags,
            sum(recorder.host_drops.values()),
            [names[node] for node in sorted(recorder.failed)],
            scenario.time_scale,
        ),
        "flows": [
            {"from": names[flow.source], "to": names[flow.destination], **_delivery([ledger])}
            for flow, ledger in zip(scenario.flows, flows, strict=True)
        ],
    }


def ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 6) if whole > 0 else None


def _delivery(flows: list[FlowLedger]) -> Summary:
    sent, received = sum(flow.sent for flow in flows), sum(flow.received for flow in flows)
    return {
        "sent": sent,
        "received": received,
        "pdr": ratio(received, sent),
        "delay_ms": delay_figures(delay for flow in flows for delay in flow.delays),
        "mean_hops": ratio(sum(flow.hops for flow in flows), received),
    }


def delay_figures(seconds: Iterable[float]) -> dict[str, float | None]:
    delays = sorted(seconds)
    if not delays:
        return dict.fromkeys(("mean", "median", "p95"))
    figures = {
        "mean": math.fsum(delays) / len(delays),
        "median": _quantile(delays, 0.5),
        "p95": _quantile(delays, 0.95),
    }
    return {name: round(1000 * delay, 3) for name, delay in figures.items()}


def _quantile(ordered: list[float], share: float) -> float:
    place = share * (len(ordered) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return below + (place % 1) * (above - below)


def _throughput_kbps(recorder: Recorder, elapsed: float) -> float | None:
    start = min((flow.start for flow in recorder.scenario.flows), default=math.inf)
    start = max(start, recorder.scenario.warmup)
    return ratio(8 * recorder.timely_bytes / 1000, min(elapsed, recorder.flows_end) - start)


def _drops(recorder: Recorder) -> Summary:
    by_cause = dict.fromkeys(DROP_CAUSES, 0)
    by_node: dict[int, Counter[str]] = defaultdict(Counter)
    for flow in recorder.measured:
        for (cause, node), count in flow.losses().items():
            by_cause[cause] = by_cause.get(cause, 0) + count
            if node is not None:
                by_node[node][cause] += count
    named = {recorder.names[node]: dict(by_node[node]) for node in sorted(by_node)}
    return {"drops": by_cause, "drops_by_node": named}


def _channel(recorder: Recorder, elapsed: float) -> Summary:
    frames, airtime = recorder.measured_totals("frames"), recorder.measured_totals("airtime_us")
    collisions, retries = (
        recorder.measured_totals("collisions"),
        recorder.measured_totals("retries"),
    )
    node_seconds = len(recorder.names) * (
        max(elapsed, recorder.radio_time) - recorder.scenario.warmup
    )
    kinds = "data", "control", "ack"
    return {
        "busy": ratio(
            min(recorder.measured_totals("busy_us").total() / 1e6, node_seconds), node_seconds
        ),
        "airtime_s": {kind: airtime[kind] / 1e6 for kind in kinds},
        "frames": {kind: frames[kind] for kind in kinds},
        "collisions": {kind: collisions[kind] for kind in ("unicast", "broadcast")},
        "retries": retries["repeated"],
        "given_up": retries["exhausted"],
        "queue_drops": recorder.measured_totals("queue_drops").total(),
    }


def _rate_filter(recorder: Recorder) -> Summary | None:
    seen, dropped, ttls = map(recorder.measured_totals, ("screened", "filtered", "filtered_ttl"))
    if not seen:
        return None
    return {
        "attacker_dropped": ratio(dropped["attacker"], seen["attacker"]),
        "honest_dropped": ratio(dropped["honest"], seen["honest"]),
        "honest_dropped_ttl": ratio(ttls["honest"], dropped["honest"]),
    }
