"""`emu capture`."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from emu.cli.shared import counted, say
from emu.engines.live.capture.one_node import NodeCapture
from emu.engines.live.control import registry
from emu.errors import InputError, error_at
from emu.results.capture.pcap import PcapWriter
from emu.results.ownership import create_file, open_folder
from emu.views.wireshark import wireshark_input


def run(arguments: Namespace) -> int:
    path = None if arguments.out == Path("-") else arguments.out
    if path is None and not arguments.wireshark and sys.stdout.isatty():
        raise InputError("a terminal cannot show pcap; add --out FILE or --wireshark, or a pipe")
    with (
        closing(NodeCapture(registry.find(arguments.lab), arguments.node)) as capture,
        wireshark_input() if arguments.wireshark else _output(path) as descriptor,
    ):
        writer = PcapWriter(descriptor, str(path or "standard output"))
        say(f"Capturing on {capture.node}. Ctrl-C ends it.")
        with suppress(BrokenPipeError):
            capture.stream(writer, arguments.count or sys.maxsize)
        missed = capture.missed()
    behind = f"; {missed} more came faster than they could be written" if missed else ""
    say(f"Captured {counted(writer.frames, 'frame')}{behind}.")
    if path is not None:
        say(f"Read them with `wireshark -X lua_script:<(emu dissector) {path}`.")
    return 0


@contextmanager
def _output(path: Path | None) -> Iterator[int]:
    if path is None:
        yield sys.stdout.fileno()
        return
    try:
        folder = open_folder(path.parent)
        try:
            file = create_file(folder, path.name)
        finally:
            os.close(folder)
    except OSError as error:
        problem = f"cannot write the capture there ({error.strerror}); choose another --out"
        raise error_at(path, None, problem) from None
    with file:
        yield file.fileno()
