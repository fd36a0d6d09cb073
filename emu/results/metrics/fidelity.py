"""Whether a live run kept up with its own clock."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from emu.errors import listed
from emu.results.lag import MOBILITY, NODE, RADIO, p99_ms
from emu.results.metrics.base import Metric, Series, Summary, single
from emu.spec.scenario import AUTO

# In scenario time. A frame takes about 3 ms on the air, movement is looked at every 50 ms,
# and AODV allows 40 ms for a hop.
LIMITS_MS = {RADIO: 5.0, MOBILITY: 50.0, NODE: 20.0}
_MOST_WAITING = 0.1  # of the run, where something keeps wall time
_WHAT_RAN_LATE = {RADIO: "frames", MOBILITY: "link changes", NODE: "node timers"}


class Fidelity(Metric):
    def figures(self, elapsed: float) -> Summary:
        run = self.run
        failed = [run.names[node] for node in sorted(run.failed)]
        drops = sum(run.host_drops.values())
        found = verdict(run.lags, drops, failed, run.time_scale, len(run.silent))
        slowed = (
            round((run.time_scale - 1) * elapsed, 3) if run.scenario.time_scale == AUTO else None
        )
        if (
            slowed
            and slowed > _MOST_WAITING * elapsed + 1
            and any(run.scenario.beyond_the_simulator())
        ):
            problem = f"the clock waited {slowed:.0f} s, while TCP, routers and programs did not"
            found |= {"ok": False, "problems": [*found["problems"], problem]}
        return {"fidelity": found | {"slowed_s": slowed}}

    def series(self, summary: Summary) -> Iterator[Series]:
        fidelity = summary["fidelity"]
        text = "Real seconds in one of scenario time."
        yield single("time_scale_ratio", text, summary["time_scale"])
        yield single("fidelity_ok", "1 while the run keeps up.", fidelity["ok"])
        lags = {source: fidelity[f"{source}_lag_p99_ms"] for source in LIMITS_MS}
        known = (((source,), lag / 1000) for source, lag in lags.items() if lag is not None)
        text = "The 99th percentile of lateness since the start."
        yield Series("gauge", "fidelity_lag_seconds", text, ["source"], known)
        drops = [((), fidelity["host_drops"])]
        yield Series("counter", "host_dropped_packets", "Packets that the host dropped.", [], drops)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        fidelity = summary["fidelity"]
        if summary["engine"] != "live":
            return
        if (slowed := fidelity.get("slowed_s")) is not None:
            pace = f"{summary['time_scale']:.2f} times real time; it waited {slowed:.1f} s in all"
            yield "Clock", f"took {pace}"
        if fidelity["ok"]:
            yield "Fidelity", f"ok (99% of timers within {fidelity['lag_p99_ms']:g} ms)"
            return
        first, *others = fidelity["problems"]
        yield "Fidelity", "NOT OK: do not rely on these figures"
        yield "", first + "; summary.json has more" * bool(others)
        if scale := fidelity["suggested_time_scale"]:
            either = "auto, or " * (slowed is None)
            yield "", f"this host is overloaded; run it with --set time_scale={either}{scale:g}"


def verdict(
    lags: Mapping[str, Counter[int]],
    host_drops: int,
    failed_nodes: list[str],
    time_scale: float,
    silent: int = 0,
) -> dict[str, Any]:
    p99 = {source: p99_ms(lags.get(source, Counter())) for source in LIMITS_MS}
    late = {source: lag for source, lag in p99.items() if lag and lag >= LIMITS_MS[source]}
    problems = [
        f"1% of {_WHAT_RAN_LATE[source]} were {lag:g} ms late or more "
        f"(the limit is {LIMITS_MS[source]:g} ms)"
        for source, lag in sorted(late.items(), key=lambda item: -item[1] / LIMITS_MS[item[0]])
    ]
    if host_drops:
        problems.append(f"the host, not the radio model, dropped {host_drops} packets")
    if silent:
        problems.append(f"{silent} nodes were too far behind to report at the end")
    suggestion = None
    if problems and not failed_nodes:  # a node that hangs holds up the others, whatever the scale
        # A backlog grows without bound, so a great lag says little about how much is missing.
        excess = max((lag / LIMITS_MS[source] for source, lag in late.items()), default=1)
        suggestion = round(time_scale, 2) * min(4, max(2, math.ceil(excess)))
    if failed_nodes:
        problems.insert(0, f"these nodes died or hung: {listed(failed_nodes)}")
    return {
        "ok": not problems,
        "lag_p99_ms": p99_ms(sum(lags.values(), Counter())) or 0.0,
        **{f"{source}_lag_p99_ms": lag for source, lag in p99.items()},
        "host_drops": host_drops,
        "failed_nodes": failed_nodes,
        "problems": problems,
        "suggested_time_scale": suggestion,
    }
