"""Lost packets, by cause and by node."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from emu.errors import listed
from emu.models.radio.base import RadioDrop
from emu.results.ledger import UNACCOUNTED
from emu.results.metrics.base import Metric, Series, Summary
from emu_daemon.host import Drop

_CAUSES = (*map(str, Drop), *map(str, RadioDrop), UNACCOUNTED)
_MOST_NODES = 3


class Losses(Metric):
    def figures(self, elapsed: float) -> Summary:
        by_cause = dict.fromkeys(_CAUSES, 0)
        by_node: dict[int, Counter[str]] = defaultdict(Counter)
        for flow in self.run.measured:
            for (cause, node), count in flow.losses().items():
                by_cause[cause] = by_cause.get(cause, 0) + count
                if node is not None:
                    by_node[node][cause] += count
        named = {self.run.names[node]: dict(by_node[node]) for node in sorted(by_node)}
        return {"drops": by_cause, "drops_by_node": named}

    def series(self, summary: Summary) -> Iterator[Series]:
        missing = (((cause,), count) for cause, count in summary["drops"].items())
        text = "Flows' packets that are missing."
        yield Series("gauge", "flow_lost_packets", text, ["cause"], missing)
        text = "Data dropped, of flows and of programs."
        yield self.counter("dropped", "dropped_packets", "cause", text)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        heading = "Lost"
        for cause, count in sorted(summary["drops"].items(), key=lambda entry: -entry[1]):
            if not count or (cause == UNACCOUNTED and summary["status"] == "running"):
                continue
            places = {node: n[cause] for node, n in summary["drops_by_node"].items() if cause in n}
            nodes = sorted(places, key=lambda node: -places[node])
            where = f" (at {listed(nodes, _MOST_NODES)})" * bool(nodes)
            yield heading, f"{count} {cause}{where}"
            heading = ""
