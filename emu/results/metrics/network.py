"""The lab as it stands: its nodes, their places, their links and their routes."""

import math
import re
import time
from collections import Counter
from collections.abc import Iterator

from emu.results.metrics.base import Metric, Series, Summary, single
from emu.results.recorder import Recorder
from emu.spec.nodes import Node
from emu_daemon.wire.addresses import dotted


class Network(Metric):
    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        name = re.sub(r"[^\w.-]", "_", run.scenario.name)  # Grafana puts it into queries
        self._title = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {name}"

    def series(self, summary: Summary) -> Iterator[Series]:
        lab = [((summary["name"], summary["carrier"]), 1)]
        yield Series("gauge", "lab_info", "The lab.", ["lab", "carrier"], lab)
        yield Series("gauge", "run_info", "The run.", ["run"], [((self._title,), 1)])
        yield single("scenario_time_seconds", "Scenario time.", summary["duration_s"])
        about = (((*_about(node), self._title), 1) for node in self.run.scenario.nodes)
        labels = ["node", "address", "protocol", "defences", "run"]
        yield Series("gauge", "node_info", "The node.", labels, about)
        off = self.run.down | self.run.failed
        yield self.each_node("node_up", "1 while the node runs.", lambda node: node not in off)
        text, states = "Entries in the route table.", ("valid", "invalid")
        yield self.counter("routes", "routes", "state", text, states)._replace(kind="gauge")
        yield from self._places()

    def _places(self) -> Iterator[Series]:
        names, positions = self.run.names, dict(self.run.positions)
        # At the start, links are reported a moment before positions.
        links = self.run.links.copy() if positions else set()
        places = (
            ((names[node], axis), value)
            for node, point in positions.items()
            for axis, value in zip("xyz", point, strict=False)
        )
        yield Series(
            "gauge", "node_position_meters", "Where the node is.", ["node", "axis"], places
        )
        yield single("links", "Pairs of nodes with a link.", len(links))
        lengths = (
            ((names[a], names[b]), round(math.dist(positions[a], positions[b]), 1))
            for a, b in links
        )
        text = "Each link that is up."
        yield Series("gauge", "link_length_meters", text, ["source", "target"], lengths)
        degrees = Counter(node for pair in links for node in pair)
        yield self.each_node("node_links", "Links that the node has.", degrees.__getitem__)


def _about(node: Node) -> tuple[str, ...]:
    routing = node.routing
    defences = ",".join(plan.type for plan in routing.defences) if routing else ""
    return node.name, dotted(node.address), routing.protocol if routing else "none", defences
