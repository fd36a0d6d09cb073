"""`emu dissector`."""

from argparse import Namespace

from emu.results.capture.dissector import dissector


def run(_: Namespace) -> int:
    print(dissector().decode(), end="")
    return 0
