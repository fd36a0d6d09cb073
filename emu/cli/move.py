"""`emu move`."""

from argparse import Namespace

from emu.cli.shared import say
from emu.engines.live.control import client, registry
from emu.errors import listed


def run(arguments: Namespace) -> int:
    node, x, y = arguments.node, arguments.x, arguments.y
    moved = client.ask(registry.find(arguments.lab), "move", node=node, to=[x, y])
    print(
        f"{node} is at ({x:g}, {y:g}). Its neighbours: {listed(moved['neighbours'], 12) or 'none'}"
    )
    if moved["explicit"]:
        say("warning: this lab lists its links, so moving does not change them")
    return 0
