"""Results as tables for people."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from emu.cli.shared import print_json
from emu.results.metrics import METRICS
from emu.results.metrics.base import shown

_MOST_FLOWS = 12


class _Unpadded(Console):
    def print(self, *objects: Any, **options: Any) -> None:
        """Spaces at the end of a table's lines would end up in logs and in pasted text."""
        if self.is_terminal:
            super().print(*objects, **options)
            return
        with self.capture() as capture:
            super().print(*objects, **options)
        self.file.writelines(line.rstrip() + "\n" for line in capture.get().splitlines())


def console(*, stderr: bool = False) -> Console:
    """Users' names stay plain text, and lines fold only on a terminal."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 1000
    return _Unpadded(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def columns(headings: Sequence[str], rows: Iterable[Sequence[object]], numeric: str = "") -> Table:
    """`numeric` names the headings of the columns that are aligned to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        justify: Any = "right" if heading in numeric.split(",") else "left"
        table.add_column(heading, justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    return table


def headline(summary: dict[str, Any]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for metric in METRICS:
        for heading, text in metric.lines(summary):
            table.add_row(heading, text)
    return table


def print_result(summary: dict[str, Any], out: str, *, as_json: bool) -> None:
    if as_json:
        print_json(summary)
        return
    screen = console()
    title = f"{summary['name']}: {summary['status']} after {summary['duration_s']:g} s"
    screen.print(title, style="bold")
    screen.print(headline(summary))
    if 1 < len(summary["flows"]) <= _MOST_FLOWS:
        screen.print()
        screen.print(_flows(summary["flows"]))
    screen.print(f"\nResults are in {out}", soft_wrap=True)


def _flows(flows: list[dict[str, Any]]) -> Table:
    numeric = "Sent,Received,Delivered,Median delay,Hops"
    rows = (
        (
            *(flow[key] for key in ("from", "to", "sent", "received")),
            shown(flow["pdr"], ".1%"),
            shown(flow["delay_ms"]["median"], ".2f", " ms"),
            shown(flow["mean_hops"], ".1f"),
        )
        for flow in flows
    )
    return columns(["From", "To", *numeric.split(",")], rows, numeric)
