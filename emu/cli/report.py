"""`emu report`."""

from argparse import Namespace

from emu.views.report import write_report


def run(arguments: Namespace) -> int:
    print(write_report(arguments.folders, arguments.out))
    return 0
