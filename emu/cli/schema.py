"""`emu schema`."""

from argparse import Namespace

from emu.cli.shared import print_json
from emu.spec.schema import topology_schema


def run(_: Namespace) -> int:
    print_json(topology_schema())
    return 0
