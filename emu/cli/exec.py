"""`emu exec`."""

from argparse import Namespace

from emu.errors import InputError
from emu.live import registry
from emu.live.enter import run_in_node


def run(arguments: Namespace) -> int:
    if not arguments.command:
        raise InputError(f"name a program, as in `sudo emu exec {arguments.node} -- bash`")
    return run_in_node(registry.find(arguments.lab), arguments.node, arguments.command)
