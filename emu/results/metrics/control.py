"""Routing messages, and what they cost for each packet."""

from collections.abc import Iterator
from typing import ClassVar

from emu.results.metrics.base import Metric, Series, Summary, Title, ratio

_ALWAYS_LISTED = ("rreq", "rrep", "rerr", "hello", "rrep_ack")


class Control(Metric):
    titles: ClassVar = {
        "nrl": Title("Control messages for each packet delivered"),
        "control_per_sent": Title("Control messages for each packet sent"),
        "control.total": Title("Control messages"),
    }

    def figures(self, elapsed: float) -> Summary:
        sent, flows = self.run.measured_totals("control_sent"), self.run.measured
        routings = [node.routing for node in self.run.scenario.nodes if node.routing]
        # Without a port, a router's messages cannot be told from data.
        is_known = bool(routings) and all(r.port or not r.outside for r in routings)
        return {
            "control": {"total": sent.total(), **dict.fromkeys(_ALWAYS_LISTED, 0), **sent},
            "nrl": ratio(sent.total(), sum(flow.received for flow in flows) * is_known),
            "control_per_sent": ratio(sent.total(), sum(flow.sent for flow in flows) * is_known),
        }

    def series(self, summary: Summary) -> Iterator[Series]:
        text = "Routing messages sent, hop by hop."
        yield self.counter("control_sent", "control_sent", "type", text, _ALWAYS_LISTED[:3])
        text = "Routing messages received."
        yield self.counter("control_received", "control_received", "type", text)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        control = summary["control"]
        kinds = ", ".join(f"{n} {kind}" for kind, n in control.items() if n and kind != "total")
        yield "Control", f"{control['total']} messages" + (f" ({kinds})" if kinds else "")
        if summary["nrl"] is not None:
            yield "Routing load", f"{summary['nrl']:.2f} messages for each packet delivered"
