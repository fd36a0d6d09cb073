"""The use of a shared channel."""

from collections.abc import Iterator

from emu.results.metrics.base import Metric, Series, Summary, ratio, shown

_FRAME_KINDS = "data", "control", "ack", "rts", "cts"
_COUNTERS = (
    ("frames", "channel_frames", "kind", "Frames sent, retries included."),
    ("collisions", "channel_collisions", "kind", "Receptions spoiled, by sender."),
    ("retries", "channel_ack_timeouts", "outcome", "Frames that got no ACK or CTS."),
    ("queue_drops", "channel_queue_drops", "kind", "Frames that found the queue full."),
    ("airtime_us", "channel_airtime_seconds", "kind", "Time spent sending."),
    ("busy_us", "channel_busy_seconds", "state", "Time the channel was sensed busy."),
)


class Channel(Metric):
    def figures(self, elapsed: float) -> Summary:
        run = self.run
        if not run.scenario.radio.counts_airtime:
            return {"channel": None}
        frames, collisions, retries, queue_drops, airtime, busy = (
            run.measured_totals(key) for key, *_ in _COUNTERS
        )
        node_seconds = len(run.names) * (elapsed - run.scenario.warmup)
        channel = {
            "busy": ratio(min(busy.total() / 1e6, node_seconds), node_seconds),
            "airtime_s": {kind: airtime[kind] / 1e6 for kind in _FRAME_KINDS},
            "frames": {kind: frames[kind] for kind in _FRAME_KINDS},
            "collisions": {kind: collisions[kind] for kind in ("unicast", "broadcast")},
            "retries": retries["repeated"],
            "given_up": retries["exhausted"],
            "queue_drops": queue_drops.total(),
        }
        return {"channel": channel}

    def series(self, summary: Summary) -> Iterator[Series]:
        return (self.counter(*about) for about in _COUNTERS)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if channel := summary.get("channel"):
            busy, collided = shown(channel["busy"], ".0%"), channel["collisions"]["unicast"]
            drops = channel["queue_drops"]
            yield "Channel", f"busy {busy}, {collided} unicast collisions, {drops} queue drops"
