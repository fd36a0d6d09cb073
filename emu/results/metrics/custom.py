"""What plug-ins count for themselves, and the tables of a user's own."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary
from emu.results.recorder import Recorder


class Custom(Metric):
    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._tables: dict[str, dict[int, list[dict[str, Any]]]] = defaultdict(dict)
        run.subscribe("table", self._note_table, always=True)

    def _note_table(self, event: Event) -> None:
        self._tables[event["title"]][event["node"]] = event["rows"]

    def figures(self, elapsed: float) -> Summary:
        names = self.run.names
        tables = {
            title: [
                {"at": ""} | row | {"at": names[node]}
                for node in sorted(rows)
                for row in rows[node]
            ]
            for title, rows in sorted(self._tables.items())
        }
        return {
            "custom": dict(sorted(self.run.measured_totals("custom").items())),
            "tables": tables,
        }

    def series(self, summary: Summary) -> Iterator[Series]:
        yield self.counter("custom", "custom", "name", "What plug-ins count.")
        sizes = (((title,), len(rows)) for title, rows in summary["tables"].items())
        yield Series("gauge", "table_rows", "In a plug-in's table, at the end.", ["table"], sizes)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        if counts := summary.get("custom"):
            yield "Counted", ", ".join(f"{amount:.10g} {name}" for name, amount in counts.items())
