"""`emu exec`."""

from argparse import Namespace

from emu.engines.live.control import registry
from emu.engines.live.control.enter import run_in_node
from emu.errors import EMU, InputError


def run(arguments: Namespace) -> int:
    if not arguments.command:
        raise InputError(f"name a program, as in `{EMU} exec {arguments.node} -- bash`")
    return run_in_node(registry.find(arguments.lab), arguments.node, arguments.command)
