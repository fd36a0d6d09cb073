"""TCP flows. They are kept apart from the packets of UDP flows, since TCP loses no data."""

from collections.abc import Iterator
from typing import ClassVar

from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary, Title, ratio, shown
from emu.results.recorder import Recorder

_COUNTERS = "tcp_bytes", "tcp_retransmissions", "tcp_round_trip_us", "tcp_round_trips"


class Tcp(Metric):
    titles: ClassVar = {
        "tcp.goodput_kbps": Title("TCP goodput", "kbit/s", more_is_better=True),
        "tcp.retransmissions": Title("TCP retransmissions"),
        "tcp.rtt_ms": Title("TCP round trip", "ms"),
    }

    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._finished: dict[int, float] = {}
        run.subscribe("transfer_done", self._note, always=True)

    def _note(self, event: Event) -> None:
        if event["t"] <= self.run.end:
            self._finished[event["transfer"]] = event["t"]

    def figures(self, elapsed: float) -> Summary:
        run, flows, periods = self.run, [], []
        counts = [run.measured_totals(counter) for counter in _COUNTERS]
        for number, transfer in enumerate(run.scenario.transfers):
            finished = self._finished.get(number)
            start = max(transfer.start, run.scenario.warmup)
            periods.append((start, min(transfer.stop, finished or elapsed)))
            ends = {"from": run.names[transfer.source], "to": run.names[transfer.destination]}
            own = self._figures([count[str(number)] for count in counts], *periods[-1])
            flows.append({**ends, **own, "finished_s": finished})
        if not flows:
            return {"tcp": None}
        starts, stops = zip(*periods, strict=True)
        whole = self._figures([count.total() for count in counts], min(starts), max(stops))
        return {"tcp": whole | {"flows": flows}}

    def _figures(self, counts: list[int], start: float, stop: float) -> Summary:
        size, repeated, microseconds, samples = counts
        return {
            "bytes": size,
            "goodput_kbps": ratio(8 * size / 1000, stop - start),
            "retransmissions": repeated,
            "rtt_ms": ratio(microseconds / 1000 / self.run.time_scale, samples),
        }

    def series(self, summary: Summary) -> Iterator[Series]:
        yield self.counter("tcp_bytes", "tcp_received_bytes", "flow", "What TCP flows delivered.")
        text = "Segments that TCP flows sent again."
        yield self.counter("tcp_retransmissions", "tcp_retransmissions", "flow", text)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if tcp := summary.get("tcp"):
            rate, trip = shown(tcp["goodput_kbps"], ",.1f"), shown(tcp["rtt_ms"], ".1f", " ms")
            repeated = f"{tcp['retransmissions']} retransmissions"
            yield "TCP", f"{rate} kbit/s ({tcp['bytes']:,} bytes), {repeated}, round trip {trip}"
