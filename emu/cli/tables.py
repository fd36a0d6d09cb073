"""Results as tables for people."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from emu.cli.shared import print_json

_MOST_FLOWS = 12
_MOST_NODES = 3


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


def figure(value: float | None, form: str, unit: str = "") -> str:
    return "-" if value is None else f"{value:{form}}{unit}"


def headline(summary: dict[str, Any]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    delay, control = summary["delay_ms"], summary["control"]
    if summary["sent"]:
        share = figure(summary["pdr"], ".1%")
        table.add_row("Delivered", f"{share} ({summary['received']} of {summary['sent']} packets)")
    if summary["received"]:
        table.add_row("Delay", ", ".join(f"{name} {ms:.2f} ms" for name, ms in delay.items()))
        table.add_row("Throughput", figure(summary["throughput_kbps"], ".1f", " kbit/s"))
        table.add_row("Mean hops", f"{summary['mean_hops']:.2f}")
    kinds = ", ".join(f"{n} {kind}" for kind, n in control.items() if n and kind != "total")
    table.add_row("Control", f"{control['total']} messages" + (f" ({kinds})" if kinds else ""))
    if summary["nrl"] is not None:
        table.add_row("Routing load", f"{summary['nrl']:.2f} messages for each packet delivered")
    if losses := _losses(summary):
        table.add_row("Lost", "\n".join(losses))
    if channel := summary.get("channel"):
        busy, collided = figure(channel["busy"], ".0%"), channel["collisions"]["unicast"]
        drops = channel["queue_drops"]
        table.add_row("Channel", f"busy {busy}, {collided} unicast collisions, {drops} queue drops")
    if summary["attackers"]:
        table.add_row("Attackers", ", ".join(summary["attackers"]))
    if rejected := summary.get("rejected"):
        table.add_row("Rejected", ", ".join(f"{n} {reason}" for reason, n in rejected.items()))
    if summary["detection"]["accused"]:
        table.add_row("Accused", _accused(summary["detection"]))
    if summary["engine"] == "live":
        table.add_row("Fidelity", _fidelity(summary["fidelity"]))
    return table


def _accused(detection: dict[str, Any]) -> str:
    score = f"{detection['true_positives']} rightly, {detection['false_positives']} wrongly"
    first = detection["first_detection_s"]
    when = "" if first is None else f"; first detection at {first:.2f} s"
    return f"{', '.join(detection['accused'])} ({score}{when})"


def _losses(summary: dict[str, Any]) -> list[str]:
    lines = []
    for cause, count in sorted(summary["drops"].items(), key=lambda entry: -entry[1]):
        if not count or (cause == "unaccounted" and summary["status"] == "running"):
            continue
        places = {node: n[cause] for node, n in summary["drops_by_node"].items() if cause in n}
        nodes = sorted(places, key=lambda node: -places[node])
        more = f" and {len(nodes) - _MOST_NODES} more" * (len(nodes) > _MOST_NODES)
        lines.append(
            f"{count} {cause}" + f" (at {', '.join(nodes[:_MOST_NODES])}{more})" * bool(nodes)
        )
    return lines


def _fidelity(fidelity: dict[str, Any]) -> str:
    if fidelity["ok"]:
        return f"ok (99% of timers within {fidelity['lag_p99_ms']:g} ms)"
    lines = ["NOT OK: do not rely on these figures", *fidelity["problems"]]
    if scale := fidelity["suggested_time_scale"]:
        lines.append(f"run it slower with --set time_scale={scale:g}")
    return "\n".join(lines)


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
            figure(flow["pdr"], ".1%"),
            figure(flow["delay_ms"]["median"], ".2f", " ms"),
            figure(flow["mean_hops"], ".1f"),
        )
        for flow in flows
    )
    return columns(["From", "To", *numeric.split(",")], rows, numeric)
