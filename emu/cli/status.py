"""`emu status`."""

from argparse import Namespace
from typing import Any

from emu.cli import tables
from emu.cli.progress import urls_of
from emu.cli.shared import print_json
from emu.engines.live.control import client, registry
from emu.errors import listed

_MOST_NEIGHBOURS = 6


def run(arguments: Namespace) -> int:
    labs = registry.running()
    if arguments.json or arguments.lab is not None or len(labs) < 2:
        labs = [registry.find(arguments.lab)]
    for lab in labs:
        (print_json if arguments.json else _show)(client.ask(lab, "status"))
    return 0


def _show(status: dict[str, Any]) -> None:
    screen, duration = tables.console(), status["duration_s"]
    clock = f"{status['time_s']:.1f}" + (f" of {duration:g} s" if duration else " s")
    title = f"{status['name']}: {clock}, {status['carrier']} carrier, process {status['pid']}"
    screen.print(title, style="bold")
    screen.print(*urls_of(status), sep="\n", soft_wrap=True)
    screen.print(f"Results go to {status['out']}\n", soft_wrap=True)
    axes = "XYZ"[: len(status["nodes"][0]["position"])]
    headings = ("Node", "Address", "State", "Runs", *axes, "Neighbours")
    screen.print(tables.columns(headings, map(_row, status["nodes"]), "X,Y,Z"))
    screen.print()
    screen.print(tables.headline(status["summary"]))
    screen.print()


def _row(node: dict[str, Any]) -> tuple[str, ...]:
    return (
        node["name"],
        node["address"],
        node["state"],
        ", ".join([node["routing"], *node["attacks"]]),
        *(f"{coordinate:.0f}" for coordinate in node["position"]),
        listed(node["neighbours"], _MOST_NEIGHBOURS),
    )
