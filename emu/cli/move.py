"""`emu move`."""

from argparse import Namespace

from emu.cli.shared import say
from emu.engines.live.control import client, registry
from emu.errors import listed


def run(arguments: Namespace) -> int:
    node, to = arguments.node, [arguments.x, arguments.y, arguments.z]
    to = to[:2] if arguments.z is None else to
    moved = client.ask(registry.find(arguments.lab), "move", node=node, to=to)
    place = ", ".join(f"{coordinate:g}" for coordinate in moved.get("position", to[:2]))
    print(f"{node} is at ({place}). Its neighbours: {listed(moved['neighbours'], 12) or 'none'}")
    if moved["explicit"]:
        say("warning: this lab lists its links, so moving does not change them")
    return 0
